import { bodyChunks, dropCoding, inBrowser, type WireRequest, type WireResponse } from "@restproxy/core";

/** The part of a `RequestInit` that differs between platforms. */
export interface Init {
  headers: Record<string, string>;
  body?: unknown;
  duplex?: "half";
  compress?: false;
}

/** Headers and body for a fetch that follows the standard. */
export async function requestInit(request: WireRequest, _fetch?: unknown): Promise<Init> {
  const { headers, body } = request;
  if (!body || !(Symbol.asyncIterator in body)) return { headers, body };
  const chunks = bodyChunks(request);
  if (inBrowser()) {
    // Browsers stream an upload only over HTTP/2, if at all. A blob can at least spill to disk.
    const parts: Blob[] = [];
    for await (const chunk of chunks) parts.push(new Blob([chunk as BlobPart]));
    return { headers, body: new Blob(parts) };
  }
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const { done, value } = await chunks.next();
    if (done) controller.close();
    else controller.enqueue(value);
  };
  return { headers, body: new ReadableStream({ pull }), duplex: "half" };
}

/** Reads the response of a fetch that follows the standard, and so has decoded the body. */
export function readResponse({ status, statusText, headers, body, redirected, url }: Response): WireResponse {
  const named: WireResponse["headers"] = Object.fromEntries(headers);
  if (named["set-cookie"]) named["set-cookie"] = headers.getSetCookie();
  return { status, statusText, headers: dropCoding(named), body, url: redirected ? url : undefined };
}
