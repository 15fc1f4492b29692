// The retry rules, with the user's `when` and `onRetry`.
import type { RestError } from "../errors.js";
import type { RetryInfo, RetryOptions } from "../options/options.js";
import { decodeErrorBody } from "../response/decode.js";
import { toHeaders } from "../response/headers.js";
import { isBytes } from "../support/bytes.js";
import type { WireResponse } from "../wire.js";
import { delayAfterError, delayAfterResponse, hasTriesLeft } from "./retry-rules.js";
import type { Outgoing, Terms } from "./step.js";

type Outcome = Pick<RetryInfo, "response" | "error">;

/** How long to wait before the next attempt, or `undefined` for none. `delayIf` applies the rules, or a verdict over them. */
async function askHooks(
  { method, url, headers }: Outgoing,
  attempt: number,
  outcome: Outcome,
  { when, onRetry }: RetryOptions,
  delayIf: (verdict: boolean | undefined) => number | undefined,
): Promise<number | undefined> {
  const info: RetryInfo = { request: { method, url, headers: { ...headers } }, ...outcome, attempt };
  const answer = await when?.(info);
  const delay = delayIf(typeof answer === "boolean" ? answer : undefined);
  if (delay !== undefined) await onRetry?.({ ...info, delay });
  return delay;
}

/** A body that is still to be streamed is not shown. */
export async function askAfterResponse(
  response: WireResponse,
  request: Outgoing,
  count: number,
  terms: Terms,
): Promise<number | undefined> {
  const { retry = {} } = terms.settings;
  if (!hasTriesLeft(request, count, retry)) return undefined;
  const body = isBytes(response.body) ? decodeErrorBody(response, terms.settings) : undefined;
  const shown = { status: response.status, headers: toHeaders(response), body };
  return askHooks(request, count, { response: shown }, retry, (verdict) =>
    delayAfterResponse(response, request, count, terms, verdict),
  );
}

export async function askAfterError(
  error: RestError,
  timedOut: boolean,
  request: Outgoing,
  count: number,
  terms: Terms,
): Promise<number | undefined> {
  const { retry = {} } = terms.settings;
  if (!hasTriesLeft(request, count, retry)) return undefined;
  return askHooks(request, count, { error }, retry, (verdict) =>
    delayAfterError(error, timedOut, request, count, terms, verdict),
  );
}
