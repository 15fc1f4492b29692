import { NetworkError } from "../errors.js";
import { isStreamed } from "../options/settings.js";
import { bufferBody, bufferErrorBody, DEFAULT_MAX_RESPONSE_SIZE } from "../response/buffer.js";
import { discard, hasBody, isSuccess } from "../response/headers.js";
import { isBytes, NO_BYTES } from "../support/bytes.js";
import { claim } from "../support/claim.js";
import type { WireResponse } from "../wire.js";
import { Attempt } from "./attempt.js";
import { downloadCounter, Meter } from "./progress.js";
import { askHooks, shownResponse } from "./retry-hooks.js";
import { delayAfterError, delayAfterResponse } from "./retry-rules.js";
import type { Outgoing, Step, Terms } from "./step.js";

type Outcome = { response: WireResponse } | { retryIn: number };

/** Makes attempts until one gives the call's response. A buffered body is read here, so a cut one is retried too. */
export function withRetries(next: Step): Step {
  const downloaded = new Meter();

  function readBody(
    response: WireResponse,
    { settings, accepts, trail }: Terms,
  ): Uint8Array | Promise<Uint8Array> {
    if (!hasBody(response, trail.method)) {
      discard(response);
      return NO_BYTES;
    }
    if (!isSuccess(response, accepts)) return bufferErrorBody(response);
    const { maxResponseSize = DEFAULT_MAX_RESPONSE_SIZE } = settings;
    return bufferBody(response, maxResponseSize, downloadCounter(response, settings, downloaded));
  }

  async function tryOnce(request: Outgoing, attempt: Attempt, terms: Terms, count: number): Promise<Outcome> {
    const { settings } = terms;
    const response = await next(request, attempt, terms);
    const hasHooks = !!(settings.retry?.when ?? settings.retry?.onRetry);
    // The hooks see the body, so for them it is read first.
    let retryIn =
      attempt.isLast || hasHooks ? undefined : delayAfterResponse(response, request, count, terms);
    let whole = response;
    if (retryIn === undefined) {
      terms.trail.response = response;
      if (settings.as === "response" || (isStreamed(settings) && isSuccess(response, terms.accepts)))
        attempt.stopLimit();
      else {
        const read = readBody(response, terms);
        const body = isBytes(read) ? read : await read;
        attempt.end();
        if (body !== response.body) whole = { ...response, body };
      }
    }
    if (hasHooks && !attempt.isLast) {
      const delayIf = (verdict?: boolean): number | undefined =>
        delayAfterResponse(whole, request, count, terms, verdict);
      retryIn = await askHooks(
        request,
        count,
        { response: shownResponse(whole, terms) },
        settings.retry!,
        delayIf,
      );
    }
    if (retryIn === undefined) return { response: whole };
    discard(whole);
    return { retryIn };
  }

  return async (request, scope, terms) => {
    for (let count = 1; ; count++) {
      scope.throwIfAborted();
      terms.trail.response = undefined;
      const attempt = new Attempt(scope, terms.settings.retry?.attemptTimeout);
      let retryIn: number | undefined;
      try {
        const outcome = await attempt.race(tryOnce(request, attempt, terms, count));
        if ("response" in outcome) return outcome.response;
        retryIn = outcome.retryIn;
      } catch (error) {
        // While the call lasts, only its own time limit aborts an attempt.
        const timedOut = attempt.aborted;
        attempt.abort();
        if (scope.ended || attempt.isLast) throw error;
        const delayIf = (verdict?: boolean): number | undefined =>
          delayAfterError(error, timedOut, request, count, terms, verdict);
        const isOutage = (timedOut || error instanceof NetworkError) && claim(error, terms.trail);
        retryIn = isOutage
          ? await askHooks(request, count, { error }, terms.settings.retry ?? {}, delayIf)
          : undefined;
        if (retryIn === undefined) throw error;
      }
      attempt.abort();
      await scope.sleep(retryIn);
      request = { ...request, resendReason: "retry" };
    }
  };
}
