import { HttpError } from "../errors.js";
import { findSerializer, mediaType } from "../media-type.js";
import type { Layer } from "../request/layer.js";
import { need } from "../runtime.js";
import type { WireResponse } from "../wire.js";
import { headerOf, toHeaders } from "./headers.js";
import { parseError, parseJson } from "./parse-json.js";
import { decodeText } from "./text.js";

/** Node's buffers may be views of a shared pool, and print and compare differently. */
function ownBytes(bytes: Uint8Array): Uint8Array {
  return bytes.length > 1 << 16 && bytes.length === bytes.buffer.byteLength
    ? new Uint8Array(bytes.buffer)
    : new Uint8Array(bytes);
}

/** Turns a buffered body into a result. */
export function decodeBody(response: WireResponse, { as, json, serializers }: Layer): unknown {
  const { status } = response;
  const bytes = response.body as Uint8Array;
  const label = headerOf(response, "content-type") ?? "";
  if (as === "bytes") return ownBytes(bytes);
  if (as === "blob") return new (need("Blob"))([bytes as BlobPart], { type: label });
  if (as === "text") return decodeText(bytes, label);
  if (!bytes.length) return;

  const type = mediaType(label);
  const isJson = as === "json" || /^(application\/|text\/(x-)?|.*\+)json$/.test(type);
  const serializer = isJson ? undefined : findSerializer(serializers, type);
  if (!isJson && !serializer && !/^$|^text\/|[/+]xml$|script$|urlencoded$/.test(type)) return ownBytes(bytes);

  const fail = (problem: string): Error =>
    parseError(
      `${problem} (${status}, ${type}). Pass { as: "text" } to read it.`,
      status,
      decodeText(bytes, label),
    );
  const text = decodeText(bytes, label, true);
  if (text === undefined) {
    if (type || isJson) throw fail("the body is not valid in its charset");
    return ownBytes(bytes);
  }
  if (isJson) return parseJson(text, status, json);
  try {
    if (serializer) return serializer.parse(text);
    if (/^\s*[{[]/.test(text)) return parseJson(text, status, json);
  } catch (error) {
    const { name, message } = Object(error) as Error;
    if (name !== (serializer ? "SyntaxError" : "ParseError")) throw error;
    if (serializer) throw fail(message);
  }
  if (type === "text/html" && /^\s*</.test(text)) throw fail("expected data, got an HTML page");
  return text;
}

/** The body of a response outside 2xx: parsed if it can be, else text. */
export function decodeErrorBody(response: WireResponse, { json, serializers }: Layer): unknown {
  try {
    const body = decodeBody(response, { json, serializers });
    if (!ArrayBuffer.isView(body)) return body;
  } catch {
    // The status is the news, and the text is still given.
  }
  return decodeBody(response, { as: "text" });
}

export function httpError(response: WireResponse, body: unknown): HttpError {
  const { status, statusText = "" } = response;
  const isProblem = mediaType(headerOf(response, "content-type")) === "application/problem+json";
  return new HttpError(`${status} ${statusText}`.trim(), {
    status,
    statusText,
    headers: toHeaders(response),
    body,
    problem: isProblem && typeof body === "object" ? (body ?? undefined) : undefined,
  });
}
