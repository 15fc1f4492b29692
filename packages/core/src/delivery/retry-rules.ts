import { headerOf, parseHttpDate } from "@restproxy/internal";
import { NetworkError } from "../errors.js";
import type { RetryOptions } from "../options/options.js";
import { canResend } from "../request/sources.js";
import { claim } from "../support/claim.js";
import type { WireResponse } from "../wire.js";
import type { Outgoing, Terms } from "./step.js";

const METHODS = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"];
export const RETRY_STATUSES = [408, 429, 502, 503, 504];
const LIMIT = 2;
const MAX_DELAY = 30_000;

export function hasTriesLeft({ body }: Outgoing, count: number, { limit = LIMIT }: RetryOptions): boolean {
  return count <= limit && canResend(body);
}

function mayRepeat(request: Outgoing, count: number, retry: RetryOptions): boolean {
  if (!hasTriesLeft(request, count, retry)) return false;
  const [{ method, headers }, { methods = METHODS }] = [request, retry];
  return !!headers["idempotency-key"] || methods.some((name) => name.toUpperCase() === method);
}

function backOff(count: number, { delay, maxDelay = MAX_DELAY }: RetryOptions): number {
  return delay ? delay(count) : Math.min(100 * 2 ** (count - 1) * (1 + Math.random() / 2), maxDelay);
}

/** The wait that a response asks for, in milliseconds. A date is by the server's clock, which may differ from ours. */
export function retryAfter(response: WireResponse): number | undefined {
  const value = headerOf(response, "retry-after") ?? "";
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  const time = parseHttpDate(value);
  const now = parseHttpDate(headerOf(response, "date")) ?? Date.now();
  return time === undefined ? undefined : Math.max(time - now, 0);
}

/**
 * How long to wait before trying again after attempt number `count` got a response, or `undefined` not to.
 * `verdict` is what `retry.when` has said.
 */
export function delayAfterResponse(
  response: WireResponse,
  request: Outgoing,
  count: number,
  terms: Terms,
  verdict?: boolean,
): number | undefined {
  const { retry = {}, validateStatus } = terms.settings;
  const { statuses = RETRY_STATUSES, maxDelay = MAX_DELAY } = retry;
  const { status } = response;
  if (!(
    verdict ??
    (statuses.includes(status) && !validateStatus?.(status) && mayRepeat(request, count, retry))
  ))
    return undefined;
  const asked = retryAfter(response);
  if (asked === undefined) return backOff(count, retry);
  return asked <= maxDelay && asked < terms.deadline - Date.now() ? asked : undefined;
}

/** The same after it failed. */
export function delayAfterError(
  error: unknown,
  timedOut: boolean,
  request: Outgoing,
  count: number,
  terms: Terms,
  verdict?: boolean,
): number | undefined {
  const { retry = {}, retryCodes } = terms.settings;
  const isNetworks =
    claim(error, terms.trail) && error instanceof NetworkError && (retryCodes?.includes(error.code) ?? true);
  return (verdict ?? ((timedOut || isNetworks) && mayRepeat(request, count, retry)))
    ? backOff(count, retry)
    : undefined;
}
