import { isFunction } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { stringifyJson } from "../request/stringify-json.js";
import { decodeBody, decodeErrorBody } from "../response/decode.js";
import { httpError } from "../response/http-error.js";
import { parseJson } from "../response/parse-json.js";
import { isBlob, toBytes } from "../support/bytes.js";
import { isSource } from "../support/chunks.js";
import { pickHeaders } from "../support/headers.js";
import { FORM, JSON_TYPE, mediaType } from "../support/media-type.js";
import { appendQuery } from "../support/url.js";
import { classOf, kindOf } from "../support/values.js";
import type { DynamicClient } from "../types/dynamic-client.js";
import type { WireResponse } from "../wire.js";
import type { Library, LibraryRequest, LibraryResponse, WrapOptions } from "./library.js";
import { wrapWith } from "./wrap-library.js";

/** The global fetch, ky, or a framework's fetch. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each of them has a `RequestInit` of its own
export type FetchFunction = (url: string, init: any) => Promise<unknown>;

/** Passed to the function as its `init`: `credentials`, `cache`, `redirect`, or its own settings, such as `next`. */
export type FetchInit = Omit<RequestInit, "method" | "dispatcher"> & { [setting: string]: unknown };

/** fetch writes these by itself. Whatever else it would turn into its text, such as "[object Object]". */
function isNativeBody(body: unknown): boolean {
  const name = classOf(body);
  return (
    typeof body === "string" ||
    !!toBytes(body) ||
    isBlob(body) ||
    isSource(body) ||
    name === "FormData" ||
    name === "URLSearchParams"
  );
}

function encodeBodyOf({ body, isJson, writeQuery }: LibraryRequest, headers: Headers): unknown {
  if (!isJson && (body == null || isNativeBody(body))) {
    // Only fetch knows the boundary, and it writes the type only where none is set.
    if (classOf(body) === "FormData") headers.delete("content-type");
    return body;
  }
  const type = mediaType(headers.get("content-type"));
  if (!type) headers.set("content-type", JSON_TYPE);
  return type === FORM && !isJson ? writeQuery(body as object) : stringifyJson(body);
}

function initOf(request: LibraryRequest<FetchInit>): object {
  const { method, timeout, transport = {} } = request;
  const headers = new Headers(transport.headers);
  for (const [name, value] of Object.entries(request.headers)) {
    if (value === null) headers.delete(name);
    else headers.set(name, value);
  }
  const init: Record<string, unknown> = { ...transport, method, headers };
  const body = encodeBodyOf(request, headers);
  if (body != null) init.body = body;
  if (isSource(body)) init.duplex = "half";

  // Next.js merges equal calls only when they have no signal.
  const signals = [request.signal, transport.signal, timeout && AbortSignal.timeout(timeout)].filter(
    (one) => !!one,
  );
  if (signals.length) init.signal = signals.length > 1 ? AbortSignal.any(signals) : signals[0];
  return init;
}

async function sendWith(fetch: FetchFunction, request: LibraryRequest<FetchInit>): Promise<LibraryResponse> {
  const { baseUrl = "", params = {}, as } = request;
  if (!baseUrl && !request.isLink && !globalThis.location)
    throw new UsageError("wrap(fetch) needs the option baseUrl.");
  const url = appendQuery(
    request.url ? baseUrl.replace(/\/$/, "") + request.url : baseUrl || "/",
    request.writeQuery(params),
  );
  const response = (await fetch(url, initOf(request))) as Response;

  const { status, statusText, ok } = response;
  const headers: WireResponse["headers"] = Object.fromEntries(response.headers);
  if ("set-cookie" in headers)
    headers["set-cookie"] = response.headers.getSetCookie?.() ?? headers["set-cookie"];
  const head = { status, statusText, headers, url: response.url };
  if (as === "stream" && (ok || request.takesAnyStatus))
    return { data: response.body, head, requestUrl: url };

  const whole = { ...head, body: new Uint8Array(await response.arrayBuffer()) };
  if (!ok) throw httpError(whole, decodeErrorBody(whole, {}), { url, headers: pickHeaders(request.headers) });
  return { data: decodeBody(whole, { as }), head, requestUrl: url };
}

/** Gives dotted paths to a fetch function. Params, JSON and the errors for a status or a bad body are restproxy's. */
export function wrapFetch<Api = DynamicClient<FetchInit>>(
  fetch: FetchFunction,
  options: WrapOptions<FetchInit> = {},
): Api {
  if (!isFunction(fetch)) throw new UsageError(`wrap() takes a fetch function, not ${kindOf(fetch)}.`);
  const library: Library<FetchInit> = {
    baseUrl: () => globalThis.location?.origin,
    send: (request) => sendWith(fetch, request),
  };
  return wrapWith(library, options, parseJson);
}
