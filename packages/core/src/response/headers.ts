import type { Call } from "../call.js";
import { need } from "../runtime.js";
import type { WireResponse } from "../wire.js";

export function isSuccess({ status }: WireResponse, call?: Call): boolean {
  return call?.accepts?.(status) ?? (status >= 200 && status < 300);
}

export function headerOf({ headers }: WireResponse, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}

/** Made only on demand: on Node, the first `Headers` loads all of fetch. */
export function toHeaders(response: WireResponse): Headers {
  const headers = new (need("Headers"))();
  for (const [name, values = []] of Object.entries(response.headers)) {
    // HTTP/2's pseudo-headers are not headers.
    if (name[0] !== ":") for (const value of [values].flat()) headers.append(name, value);
  }
  return headers;
}

const DECODED_CODINGS = /* @__PURE__ */ new Set(["gzip", "x-gzip", "deflate", "br", "identity"]);

/** Browsers decode zstd. On Node, that takes zlib's support and undici 7. */
function platformDecodesZstd(): boolean {
  const { undici, zstd } = globalThis.process?.versions ?? {};
  return !undici || (!!zstd && parseInt(undici) >= 7);
}

/** For an adapter whose library has decoded the body: removes the headers that describe the coded form. */
export function dropCoding(headers: WireResponse["headers"]): WireResponse["headers"] {
  const label = headers["content-encoding"];
  if (!label || label === "identity") return headers;
  const codings = `${label}`
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const isDecoded = (coding: string): boolean =>
    coding === "zstd" ? platformDecodesZstd() : DECODED_CODINGS.has(coding);
  if (!codings.every(isDecoded)) return headers;
  const { "content-encoding": _coding, "content-length": _length, ...rest } = headers;
  return rest;
}
