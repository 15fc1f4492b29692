import { headerOf } from "@restproxy/internal";
import { isBytes } from "../support/bytes.js";
import { entriesOf } from "../support/entries.js";
import { need } from "../support/runtime.js";
import type { WireResponse } from "../wire.js";

/** `accepts` is the user's own test of a status. */
export function isSuccess({ status }: WireResponse, accepts?: (status: number) => boolean): boolean {
  return accepts ? accepts(status) : status >= 200 && status < 300;
}

/** Frees the connection of a response that will not be read. */
export function discard(response: WireResponse): void {
  if (!isBytes(response.body)) response.cancel?.();
}

export function contentLength(response: WireResponse): number | undefined {
  const length = Number(headerOf(response, "content-length"));
  return isNaN(length) ? undefined : length;
}

/** Adds headers that came as an object, in which a name may have an array, or as a collection. */
export function fillHeaders(headers: Headers, received: object | undefined): Headers {
  for (const [name, values] of entriesOf(received)) {
    // HTTP/2's pseudo-headers are not headers.
    if (name.startsWith(":")) continue;
    for (const value of Array.isArray(values) ? values : [values]) headers.append(name, value as string);
  }
  return headers;
}

/** Made only on demand: on Node, the first `Headers` loads all of fetch. */
export function toHeaders(response: WireResponse): Headers {
  return fillHeaders(new (need("Headers"))(), response.headers);
}
