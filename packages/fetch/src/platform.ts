// On Node, fetch may be node-fetch, which takes and gives Node streams.
import type { ClientRequest } from "node:http";
import type { Readable } from "node:stream";
import { inBrowser, type WireRequest, type WireResponse } from "@restproxy/core";
import { acceptEncoding, decompress, nodeBody } from "@restproxy/core/node";
import * as standard from "./standard.js";
import { isBuiltIn, uploadStream } from "./upload-stream.js";

/** node-fetch needs the header for a streamed DELETE and Node's fetch refuses it, but only node-fetch pipes. */
function chunkedWhenPiped(stream: Readable): Readable {
  const { pipe } = stream;
  stream.pipe = function <Sink extends NodeJS.WritableStream>(sink: Sink, options?: { end?: boolean }): Sink {
    (sink as unknown as Partial<ClientRequest>).setHeader?.("transfer-encoding", "chunked");
    return pipe.call(this, sink, options) as Sink;
  };
  return stream;
}

function bodyFor(request: WireRequest, fetch: unknown): unknown {
  const { body, headers } = request;
  if (!body || ArrayBuffer.isView(body)) return nodeBody(request);
  if (isBuiltIn(fetch)) return uploadStream(request);
  const stream = nodeBody(request) as Readable;
  return headers["content-length"] ? stream : chunkedWhenPiped(stream);
}

export function requestInit(request: WireRequest, fetch: unknown): standard.Init | Promise<standard.Init> {
  if (inBrowser()) return standard.requestInit(request);
  const headers = Object.assign({}, request.headers);
  // A standard fetch appends `identity` to a range request by itself.
  if (fetch !== globalThis.fetch || !headers.range) headers["accept-encoding"] = acceptEncoding(request);
  // It also appends the length of bytes to ours, and undici 7 refuses the list that results.
  if (!request.body || ArrayBuffer.isView(request.body)) delete headers["content-length"];
  return { headers, body: bodyFor(request, fetch), duplex: "half", compress: false };
}

export function readResponse(response: Response): WireResponse {
  const { raw } = response.headers as { raw?: () => Record<string, string[]> };
  if (!raw) return standard.readResponse(response);

  const headers: WireResponse["headers"] = Object.fromEntries(response.headers);
  if (headers["set-cookie"]) headers["set-cookie"] = raw.call(response.headers)["set-cookie"];
  const body = response.body as unknown as Readable | Uint8Array | null;
  // An abort is emitted on the body, even one that nobody reads.
  if (body && "on" in body) body.on("error", () => {});
  return decompress({ status: response.status, statusText: response.statusText, headers, body });
}
