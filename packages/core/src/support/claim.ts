import { RestError } from "../errors.js";
import { nameCall } from "./error-names.js";
import { maskedUrl, type Unmasking } from "./shown-params.js";

/** A call, as its errors name it. */
export interface Caller {
  readonly method: string;
  readonly url: string;
  readonly unmasking?: Unmasking;
}

const callers = /* @__PURE__ */ new WeakMap<RestError, Caller>();

/**
 * Gives a new error its call's method and URL, and says whether an error is this call's. An error from a call that
 * a callback made is not, so it is never retried or turned into a result.
 */
export function claim(error: unknown, caller: Caller): error is RestError {
  if (!(error instanceof RestError)) return false;
  if (error.method === undefined) {
    callers.set(error, caller);
    nameCall(error, caller.method, maskedUrl(caller.url, caller.unmasking));
  }
  return callers.get(error) === caller;
}
