import {
  bodyStream,
  dropCoding,
  inBrowser,
  spelledHeaders,
  UsageError,
  wholeBody,
  type WireRequest,
  type WireResponse,
} from "@restproxy/core";
import { alwaysDecodesMessage } from "@restproxy/internal";

/** The part of a `RequestInit` that differs between platforms. */
export interface Init {
  headers?: Record<string, string>;
  body?: unknown;
  signal?: AbortSignal;
  dispatcher?: object;
  duplex?: "half";
  compress?: false;
}

export function refuseToKeepCoding({ keepCoding }: WireRequest): void {
  if (keepCoding === "required") throw new UsageError(alwaysDecodesMessage("fetch"));
}

/** Headers, body and signal for a fetch that follows the standard. */
export async function requestInit(request: WireRequest, _fetch?: unknown): Promise<Init> {
  refuseToKeepCoding(request);
  const { body, signal } = request;
  const headers = spelledHeaders(request);
  if (!body || !(Symbol.asyncIterator in body)) return { headers, body, signal };
  // Browsers stream an upload only over HTTP/2, if at all.
  if (inBrowser()) return { headers, signal, body: await wholeBody(request) };
  return { headers, signal, body: bodyStream(request), duplex: "half" };
}

/** Reads the response of a fetch that follows the standard, and so has decoded the body. */
export function readResponse(
  { status, statusText, headers, body, redirected, url }: Response,
  request: WireRequest,
): WireResponse {
  if (request.keepCoding && headers.has("content-encoding")) refuseToKeepCoding(request);
  const named: WireResponse["headers"] = Object.fromEntries(headers);
  if ("set-cookie" in named) named["set-cookie"] = headers.getSetCookie();
  return { status, statusText, headers: dropCoding(named), body, url: redirected ? url : undefined };
}
