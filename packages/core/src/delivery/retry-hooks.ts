// The retry rules, with the user's `when` and `onRetry`.
import type { RetryInfo, RetryOptions } from "../options/options.js";
import { decodeErrorBody } from "../response/decode.js";
import { toHeaders } from "../response/headers.js";
import { isBytes } from "../support/bytes.js";
import type { WireResponse } from "../wire.js";
import { hasTriesLeft } from "./retry-rules.js";
import type { Outgoing, Terms } from "./step.js";

function infoOf(
  { method, url, headers }: Outgoing,
  attempt: number,
  outcome: Pick<RetryInfo, "response" | "error">,
): RetryInfo {
  return { request: { method, url, headers: { ...headers } }, ...outcome, attempt };
}

/** A response as the hooks see it. A body that is still to be streamed is not shown. */
export function shownResponse(response: WireResponse, { settings }: Terms): RetryInfo["response"] {
  const body = isBytes(response.body) ? decodeErrorBody(response, settings) : undefined;
  return { status: response.status, headers: toHeaders(response), body };
}

/** How long to wait before the next attempt, or `undefined` for none. `delayIf` applies the rules, or a verdict over them. */
export async function askHooks(
  request: Outgoing,
  count: number,
  outcome: Pick<RetryInfo, "response" | "error">,
  { when, onRetry, ...rules }: RetryOptions,
  delayIf: (verdict: boolean | undefined) => number | undefined,
): Promise<number | undefined> {
  if (!hasTriesLeft(request, count, rules)) return undefined;
  const info = infoOf(request, count, outcome);
  const answer = await when?.(info);
  const delay = delayIf(typeof answer === "boolean" ? answer : undefined);
  if (delay !== undefined) await onRetry?.({ ...info, delay });
  return delay;
}
