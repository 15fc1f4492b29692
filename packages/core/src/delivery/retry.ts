import { isBytes } from "../bytes.js";
import { claim, isStreamed, type Call, type Outgoing, type Step } from "../call.js";
import type { NetworkError, RestError } from "../errors.js";
import type { Settings } from "../request/settings.js";
import type { RetryOptions } from "../options.js";
import { canResend } from "../request/sources.js";
import { bufferBody, discard } from "../response/buffer.js";
import { headerOf, isSuccess } from "../response/headers.js";
import { Scope } from "../scope.js";
import type { WireResponse } from "../wire.js";

const METHODS = ["GET", "HEAD", "PUT", "DELETE", "OPTIONS"];
const STATUSES = [408, 429, 502, 503, 504];
const MAX_DELAY = 30_000;

function mayRepeat({ method, headers, body }: Outgoing, { methods = METHODS }: RetryOptions): boolean {
  return (
    (!!headers["idempotency-key"] || methods.some((name) => name.toUpperCase() === method)) && canResend(body)
  );
}

function isRetried(error: RestError, { retryCodes }: Settings): boolean {
  return error.name === "NetworkError" && (retryCodes?.includes((error as NetworkError).code) ?? true);
}

function backOff(attempt: number, { delay, maxDelay = MAX_DELAY }: RetryOptions): number {
  return delay ? delay(attempt) : Math.min(100 * 2 ** (attempt - 1) * (1 + Math.random() / 2), maxDelay);
}

/** An HTTP date in epoch milliseconds, or NaN for junk. `Date.parse` alone would find a date in "-1". */
function parseHttpDate(value = ""): number {
  // The asctime form names no zone, and means GMT.
  return /\d\d:\d\d:\d\d/.test(value) ? Date.parse(value.replace(/ \d{4}$/, "$& GMT")) : NaN;
}

/** Milliseconds, or NaN for junk. A date is by the server's clock, which may differ from ours. */
function retryAfter(response: WireResponse): number {
  const value = headerOf(response, "retry-after") ?? "";
  if (/^\d+(\.\d+)?$/.test(value)) return +value * 1000;
  return parseHttpDate(value) - (parseHttpDate(headerOf(response, "date")) || Date.now());
}

/** Makes attempts until one gives the call's response. A buffered body is read here, so a cut one is retried too. */
export function withRetries(next: Step): Step {
  /** Gives the response, or the milliseconds to wait before the next attempt. */
  async function attempt(
    request: Outgoing,
    scope: Scope,
    call: Call,
    count: number,
  ): Promise<WireResponse | number> {
    const { settings } = call;
    const { retry = {} } = settings;
    const { limit = 2, statuses = STATUSES, maxDelay = MAX_DELAY } = retry;
    const response = await next(request, scope, call);

    if (count <= limit && statuses.includes(response.status) && mayRepeat(request, retry)) {
      const asked = retryAfter(response);
      if (!(asked > maxDelay || asked >= call.deadline - Date.now())) {
        discard(response);
        return isNaN(asked) ? backOff(count, retry) : Math.max(asked, 0);
      }
    }
    call.response = response;
    if (isStreamed(settings) && (isSuccess(response, call) || settings.as === "response")) {
      scope.stopTimer();
      return response;
    }
    const read = bufferBody(response, call);
    const body = isBytes(read) ? read : await read;
    scope.end();
    return body === response.body ? response : { ...response, body };
  }

  return async (request, parent, call) => {
    const { retry = {} } = call.settings;
    for (let count = 1; ; count++) {
      parent.throwIfAborted();
      call.response = undefined;
      const scope = new Scope(parent);
      scope.startTimer(retry.attemptTimeout, "retry.attemptTimeout");
      let outcome: WireResponse | number;
      try {
        outcome = await scope.race(attempt(request, scope, call, count));
        if (typeof outcome === "object") return outcome;
      } catch (error) {
        const transient = scope.aborted || (claim(error, call) && isRetried(error, call.settings));
        scope.abort();
        if (parent.ended || !transient || count > (retry.limit ?? 2) || !mayRepeat(request, retry))
          throw error;
        outcome = backOff(count, retry);
      }
      scope.abort();
      await parent.sleep(outcome);
    }
  };
}
