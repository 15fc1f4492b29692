import type { Entry } from "../support/entries.js";
import type { Authenticator } from "../wire.js";

/** The authenticators that only ever set one valid header. A call adds that header itself, at a fraction of the cost. */
const fixedHeaders = /* @__PURE__ */ new WeakMap<Authenticator["authenticate"], Entry<string>>();

/** It is kept by `authenticate`, so that an authenticator whose method has been replaced is run as any other. */
export function markFixedHeader({ authenticate }: Authenticator, name: string, value: string): void {
  if (/^[!-~]([ -~]*[!-~])?$/.test(value)) fixedHeaders.set(authenticate, [name, value]);
}

export function fixedHeaderOf(auth: Authenticator): Entry<string> | undefined {
  return auth.onUnauthorized ? undefined : fixedHeaders.get(auth.authenticate);
}
