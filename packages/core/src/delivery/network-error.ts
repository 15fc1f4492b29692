import { takeAmendment, withAmendment } from "@restproxy/internal";
import { NetworkError, RestError, UsageError } from "../errors.js";
import { maskSent, type Sent } from "../secrets.js";

const PASSED = /* @__PURE__ */ Symbol.for("restproxy.passThrough");

/** For an adapter: `throw passThrough(error)` gives the caller `error` itself, and the call is not retried. */
export function passThrough(error: unknown): Error {
  return Object.assign(new Error("Not a network error", { cause: error }), { [PASSED]: true });
}

interface Thrown {
  [PASSED]?: true;
  code?: unknown;
  name?: string;
  message?: string;
  cause?: Thrown;
}

/** The libraries' own names for one and the same failure. */
const CODES: [RegExp, string][] = [
  [/SOCKET$|PREMATURE|LENGTH_MISMATCH|_EOF|EPIPE|ConnectionClosed/, "ECONNRESET"],
  [/ConnectionRefused/, "ECONNREFUSED"],
  [/TIMEOUT$/, "ETIMEDOUT"],
  [/^HPE_|OVERFLOW/, "EPROTO"],
  [/^Z_|^ERR__ERROR/, "ERR_DECODING"],
];

/** Turns what an adapter threw into what the caller sees. */
export function toNetworkError(error: unknown, sent: Sent): unknown {
  let thrown = Object(error) as Thrown;
  if (thrown[PASSED]) return thrown.cause;

  // The innermost cause is the system's, and so the same under every library.
  let found = "ERR_NETWORK";
  for (let depth = 0; ; depth++) {
    if (thrown instanceof RestError) return thrown;
    if (typeof thrown.code === "string") found = thrown.code;
    else if (thrown.name === "HTTPParserError")
      found = /EOF/.test(thrown.message!) ? "HPE_EOF" : "HPE_INVALID";
    if (!(thrown.cause?.message || thrown.cause?.code) || depth > 8) break;
    thrown = thrown.cause;
  }
  const code = CODES.find(([names]) => names.test(found))?.[1] ?? found;

  // The libraries' errors hold the whole request, so the cause is a copy of the message alone.
  const message = maskSent(`${thrown.message ?? error}`, sent);
  if (/^UND_ERR_(INVALID_ARG|NOT_SUPPORTED)/.test(found))
    return new UsageError(`the transport refused the request: ${message}.`);
  const cause = Object.assign(new Error(message), { code: found });
  const named = new NetworkError(`no complete answer (${code}): ${message}`, { code, cause });
  return withAmendment(named, takeAmendment(Object(error)));
}
