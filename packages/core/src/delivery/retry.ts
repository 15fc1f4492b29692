import { NetworkError } from "../errors.js";
import { isStreamed } from "../options/settings.js";
import { bufferBody, bufferErrorBody, DEFAULT_MAX_RESPONSE_SIZE } from "../response/buffer.js";
import { discard, hasBody, isSuccess } from "../response/headers.js";
import { isBytes, NO_BYTES } from "../support/bytes.js";
import { claim } from "../support/claim.js";
import type { WireResponse } from "../wire.js";
import { Attempt } from "./attempt.js";
import { downloadCounter, Meter } from "./progress.js";
import { askAfterError, askAfterResponse } from "./retry-hooks.js";
import { delayAfterResponse } from "./retry-rules.js";
import type { Step, Terms } from "./step.js";

/** Reads a response's body, unless the caller is to. A whole one that is at hand costs no promise. */
function readBody(
  response: WireResponse,
  terms: Terms,
  downloaded: Meter,
): Uint8Array | Promise<Uint8Array> | undefined {
  const { settings, accepts, trail } = terms;
  const isAccepted = isSuccess(response, accepts);
  if (settings.as === "response" || (isAccepted && isStreamed(settings))) return undefined;
  if (!hasBody(response, trail.method)) {
    discard(response);
    return NO_BYTES;
  }
  if (!isAccepted) return bufferErrorBody(response);
  const { maxResponseSize = DEFAULT_MAX_RESPONSE_SIZE } = settings;
  return bufferBody(response, maxResponseSize, downloadCounter(response, settings, downloaded));
}

/** Makes attempts until one gives the call's response. A buffered body is read here, so a cut one is retried too. */
export function withRetries(next: Step): Step {
  const downloaded = new Meter();

  return async (request, scope, terms) => {
    const { retry } = terms.settings;
    const hasHooks = !!(retry?.when ?? retry?.onRetry);
    for (let count = 1; ; count++) {
      scope.throwIfAborted();
      terms.trail.response = undefined;
      const attempt = new Attempt(scope, retry?.attemptTimeout);
      let retryIn: number | undefined;
      try {
        let response = await attempt.race(next(request, attempt, terms));
        // The hooks see the body, so for them it is read first.
        if (!attempt.isLast && !hasHooks) retryIn = delayAfterResponse(response, request, count, terms);
        if (retryIn === undefined) {
          terms.trail.response = response;
          const read = readBody(response, terms, downloaded);
          const body = !read || isBytes(read) ? read : await attempt.race(read);
          if (body) attempt.end();
          else attempt.stopLimit();
          if (body && body !== response.body) response = { ...response, body };
        }
        if (hasHooks && !attempt.isLast)
          retryIn = await scope.race(askAfterResponse(response, request, count, terms));
        if (retryIn === undefined) return response;
        discard(response);
      } catch (error) {
        // While the call lasts, only its own time limit aborts an attempt.
        const timedOut = attempt.aborted;
        attempt.abort();
        if (scope.ended || attempt.isLast) throw error;
        const isOutage = (timedOut || error instanceof NetworkError) && claim(error, terms.trail);
        retryIn = isOutage
          ? await scope.race(askAfterError(error, timedOut, request, count, terms))
          : undefined;
        if (retryIn === undefined) throw error;
      }
      attempt.abort();
      await scope.sleep(retryIn);
      request = { ...request, resendReason: "retry" };
    }
  };
}
