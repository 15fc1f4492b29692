import { isFunction, isObject, takeAmendment } from "@restproxy/internal";
import { setMessage } from "../support/error-names.js";
import { maskSent, type Sent } from "../support/secrets.js";

/** What our errors promise, and the library's own members that hold the whole request. */
const KEPT_OUT = /* @__PURE__ */ new Set([
  "name",
  "message",
  "stack",
  "cause",
  "method",
  "url",
  "status",
  "headers",
  "body",
  "toJSON",
  "config",
  "request",
  "response",
  "options",
  "isAxiosError",
]);

/** Gives our error what the application put on the library's. */
export function applyAmendment(error: Error, sent: Sent): void {
  const amendment = takeAmendment(error);
  for (const [name, value] of amendment?.properties ?? []) {
    if (KEPT_OUT.has(name)) continue;
    // An object may hold the request, so it stands behind a getter, which loggers do not read.
    const descriptor =
      isObject(value) || isFunction(value)
        ? {
            get: () => value,
            set: (other: unknown) => Object.defineProperty(error, name, { value: other, writable: true }),
          }
        : {
            value: typeof value === "string" ? maskSent(value, sent) : value,
            enumerable: true,
            writable: true,
          };
    Object.defineProperty(error, name, { ...descriptor, configurable: true });
  }
  if (amendment?.message) setMessage(error, maskSent(amendment.message, sent));
}
