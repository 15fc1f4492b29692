import { need } from "../support/runtime.js";
import type { WireResponse } from "../wire.js";
import { toHeaders } from "./headers.js";

/** What `as: "response"` resolves to. */
export function toResponse(response: WireResponse, body: ReadableStream | null, url: string): Response {
  const { status, statusText = "" } = response;
  // The constructor takes no URL, no status past 599, and no reason phrase outside Latin-1.
  const init = { status: Math.min(status, 599), headers: toHeaders(response) };
  return Object.defineProperties(new (need("Response"))(body, init), {
    url: { value: url },
    status: { value: status },
    statusText: { value: statusText },
  });
}
