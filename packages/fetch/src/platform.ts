// On Node, fetch may be node-fetch, which takes and gives Node streams.
import {
  bodyChunks,
  inBrowser,
  LimitError,
  spelledHeaders,
  UsageError,
  type WireRequest,
  type WireResponse,
} from "@restproxy/core";
import { acceptEncoding, decompress, nodeBody } from "@restproxy/core/node";
import {
  bodyAsText,
  checkedFetchBody,
  concat,
  failingIfCut,
  isCut,
  isEmptyBlob,
  isSmallEnoughToBuffer,
  NODE_HEADER_LIMIT,
  ONE_WRITE,
  TOO_MANY_HEADERS,
} from "@restproxy/internal";
import type { ClientRequest } from "node:http";
import type { Readable } from "node:stream";
import { isBuiltIn, uploadStream } from "./built-in.js";
import { realDispatcher, RequestDispatcher, splitHeaders } from "./dispatcher.js";
import * as standard from "./standard.js";

/** Only node-fetch pipes a body, which is the one chance to reach its request. */
function fixRequestWhenPiped(stream: Readable, isSized: boolean): Readable {
  const { pipe } = stream;
  stream.pipe = function <Sink extends NodeJS.WritableStream>(sink: Sink, options?: { end?: boolean }): Sink {
    const request = sink as unknown as ClientRequest;
    // Node leaves this off a DELETE, and Node's fetch would refuse it among the headers.
    if (!isSized) request.setHeader?.("transfer-encoding", "chunked");
    // A server that has answered in full does not want the rest.
    request.once("response", (message) =>
      message.once("end", () => request.writableFinished || request.destroy()),
    );
    stream.once("error", (error) => request.destroy(error));
    return pipe.call(this, sink, options) as Sink;
  };
  return stream;
}

function bodyFor(request: WireRequest, fetch: object): unknown {
  const { body, headers } = request;
  // Bun's and Deno's own fetch send a blob as it is, with its length. Node's would read all of it ahead.
  if (body && "size" in body && fetch === globalThis.fetch && !process.versions.undici) return body;
  if (body && isEmptyBlob(body)) return undefined;
  // node-fetch goes on writing a large buffer after the server has answered, unless it gets a stream to be stopped by.
  const goesAsBytes = ArrayBuffer.isView(body) && (body.length <= ONE_WRITE || fetch === globalThis.fetch);
  if (!body || goesAsBytes) return nodeBody(request);
  if (isBuiltIn(fetch)) return uploadStream(request);
  const stream = nodeBody({ ...request, body: bodyChunks(request) }) as Readable;
  return fixRequestWhenPiped(stream, !!headers["content-length"]);
}

/** Reads a body into bytes, which any fetch takes, and sends with their length. */
async function withBufferedBody(request: WireRequest): Promise<WireRequest> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of bodyChunks(request)) chunks.push(chunk);
  const body = concat(chunks, Number(request.headers["content-length"]));
  // A spread leaves out the signal of a request that is read in place.
  return { ...request, signal: request.signal, body };
}

export function requestInit(request: WireRequest, fetch: object): standard.Init | Promise<standard.Init> {
  if (inBrowser()) return standard.requestInit(request);
  const isStream = !!request.body && !ArrayBuffer.isView(request.body);
  if (isStream && "Deno" in globalThis && isSmallEnoughToBuffer(request))
    return withBufferedBody(request).then((buffered) => requestInit(buffered, fetch));
  if (fetch === globalThis.fetch) standard.refuseToKeepCoding(request);
  const headers = Object.assign({}, request.headers);
  // A standard fetch appends `identity` to a range request by itself.
  if (fetch !== globalThis.fetch || !headers.range) headers["accept-encoding"] = acceptEncoding(request);
  if (headers.host && isBuiltIn(fetch))
    throw new UsageError("fetch would drop the header host. Use another transport.");
  const real = isBuiltIn(fetch) ? realDispatcher(request, fetch) : undefined;
  const text = real?.isMockActive ? bodyAsText(request) : undefined;
  const body = text ?? bodyFor(request, fetch);
  // fetch also appends the length of bytes to ours, and undici 7 refuses the list that results.
  const isMeasured = !body || text !== undefined || ArrayBuffer.isView(body);
  if (isMeasured && headers["content-length"]) delete headers["content-length"];
  const spelled = spelledHeaders(request, headers);
  if (!real) return { headers: spelled, body, duplex: "half", compress: false, signal: request.signal };
  const { inert, others } = splitHeaders(spelled);
  // fetch would make a stream of a small body, and then a copy of that stream.
  if (ArrayBuffer.isView(body) && body.byteLength <= ONE_WRITE) {
    inert["content-length"] = `${body.byteLength}`;
    return { headers: others, dispatcher: new RequestDispatcher(real, request, inert, body) };
  }
  return {
    headers: others,
    body,
    duplex: isMeasured ? undefined : "half",
    dispatcher: new RequestDispatcher(real, request, inert),
  };
}

/** It takes a reader, since `arrayBuffer()` and the stream's iterator are both slower. */
async function readToEnd(body: ReadableStream<Uint8Array>): Promise<Uint8Array> {
  const reader = body.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    chunks.push(read.value);
    size += read.value.length;
  }
  return concat(chunks, size);
}

/** Undoes the coding that our dispatcher has kept from fetch. */
function withHiddenCoding(
  wire: WireResponse,
  coding: string | undefined,
  request: WireRequest,
): WireResponse {
  if (!coding) return wire;
  standard.refuseToKeepCoding(request);
  wire.headers["content-encoding"] = coding;
  return decompress(wire, { streamed: request.streamed });
}

function readStandardResponse(
  response: Response,
  request: WireRequest,
  { dispatcher }: standard.Init,
): WireResponse | Promise<WireResponse> {
  const wire = standard.readResponse(response, request);
  const { body } = response;
  // A mock's response has the type "default", and any `content-length` that its author liked.
  if (body && response.type !== "default" && !inBrowser())
    wire.body = checkedFetchBody(wire, body, request.method);
  if (!(dispatcher instanceof RequestDispatcher)) return wire;

  const { hiddenCoding, hasWholeBody } = dispatcher;
  // A body that is being checked may yet turn out to be cut.
  if (!hasWholeBody || !body || wire.body !== body) return withHiddenCoding(wire, hiddenCoding, request);
  // A small body comes with the headers, and the core then has no stream to watch over.
  return readToEnd(body).then((bytes) => {
    wire.body = bytes;
    return withHiddenCoding(wire, hiddenCoding, request);
  });
}

/** `lines` are the headers as node-fetch's `raw()` gives them. */
function readNodeFetchResponse(
  response: Response,
  request: WireRequest,
  lines: Record<string, string[]>,
): WireResponse {
  const { status, statusText } = response;
  const headers: WireResponse["headers"] = Object.fromEntries(response.headers);
  if (lines["set-cookie"]) headers["set-cookie"] = lines["set-cookie"];
  if (lines.location && lines.location.length > 1) headers.location = lines.location;
  let body = response.body as unknown as WireResponse["body"];
  if (body && "on" in body) {
    // An abort is emitted on the body, even one that nobody reads.
    const stream = (body as Readable).on("error", () => {});
    // node-fetch can end a body early with no error, when stray bytes follow it.
    body = failingIfCut(stream, (size) => isCut({ status, headers }, request.method, { size }));
  }
  if (Object.values(lines).flat().length >= NODE_HEADER_LIMIT)
    throw new LimitError(TOO_MANY_HEADERS, { limit: NODE_HEADER_LIMIT });
  return decompress({ status, statusText, headers, body }, request);
}

export function readResponse(
  response: Response,
  request: WireRequest,
  init: standard.Init,
): WireResponse | Promise<WireResponse> {
  const lines = (response.headers as { raw?(): Record<string, string[]> }).raw?.();
  return lines
    ? readNodeFetchResponse(response, request, lines)
    : readStandardResponse(response, request, init);
}
