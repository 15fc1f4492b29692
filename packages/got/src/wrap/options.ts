import { bodyChunks, UsageError, type LibraryRequest } from "@restproxy/core";
import { isPlainObject, namesInQuery, tagOf, wrappedFilterProblem } from "@restproxy/internal";
import type { Got, Headers, Method, OptionsInit } from "got" with { "resolution-mode": "import" };

/** got's own options for a request. */
export type GotConfig = Omit<OptionsInit, "url" | "prefixUrl" | "method">;

function isScalar(value: unknown): boolean {
  return value == null || ["string", "number", "boolean"].includes(typeof value);
}

/** got's option for a body, by its kind. */
function bodyOptions({ body, isJson }: LibraryRequest): OptionsInit {
  const tag = tagOf(body);
  // got's `json` takes `null` for no body in some versions.
  if (isJson && body === null) return { body: "null" };
  if (isJson) return { json: body };
  if (body == null) return {};
  if (tag === "URLSearchParams")
    return { body: `${body}`, headers: { "content-type": "application/x-www-form-urlencoded" } };
  if (ArrayBuffer.isView(body)) return { body: Buffer.from(body.buffer, body.byteOffset, body.byteLength) };
  if (tag === "ArrayBuffer") return { body: Buffer.from(body as ArrayBuffer) };
  if (tag === "Blob" || tag === "File") {
    const { size, type } = body as Blob;
    return {
      body: bodyChunks({ body: body as Blob }),
      headers: { "content-length": `${size}`, "content-type": type || undefined },
    };
  }
  if (tag === "ReadableStream") return { body: bodyChunks({ body: body as AsyncIterable<Uint8Array> }) };
  const isNative = typeof body === "string" || tag === "FormData" || Symbol.asyncIterator in Object(body);
  return isNative ? { body: body as OptionsInit["body"] } : { json: body };
}

/** An instance's `searchParams` replace a URL's whole query, and so may an `init` hook's. This copy has neither. */
function withoutSearchParams(instance: Got): { plain: Got; defaults: [string, string][] } {
  const { searchParams, hooks } = instance.defaults.options.toJSON();
  if (!searchParams && !hooks.init.length) return { plain: instance, defaults: [] };
  const plain = instance.extend({ mutableDefaults: true });
  const { options } = plain.defaults;
  const defaults = [...(options.searchParams as URLSearchParams)];
  options.searchParams = undefined;
  options.hooks.init = [];
  return { plain, defaults };
}

/** Gives a call whose query got cannot write, with that query in its URL. */
function withOurQuery(
  instance: Got,
  url: string,
  request: LibraryRequest<GotConfig>,
): { instance: Got; url: string } {
  const { params = {}, transport } = request;
  const { plain, defaults } = withoutSearchParams(instance);
  const given = new URLSearchParams(transport.searchParams as URLSearchParams | undefined);
  const named = new Set([...namesInQuery(url.split("?")[1] ?? ""), ...Object.keys(params)]);
  const others = [...given, ...defaults.filter(([name]) => !given.has(name))].filter(
    ([name]) => !named.has(name),
  );
  const query = [request.writeQuery(params), `${new URLSearchParams(others)}`].filter(Boolean).join("&");
  return { instance: plain, url: query ? url + (url.includes("?") ? "&" : "?") + query : url };
}

/** The direct call that a request stands for. */
export function toGotCall(
  instance: Got,
  request: LibraryRequest<GotConfig>,
): { instance: Got; url: string; options: OptionsInit } {
  const { baseUrl, isLink, params, timeout, signal, transport } = request;
  if (!baseUrl && !isLink && !instance.defaults.options.prefixUrl)
    throw new UsageError("the instance has no prefixUrl. Pass the option baseUrl.");

  const problem = wrappedFilterProblem(request);
  if (problem) throw new UsageError(problem);

  const { headers: described, ...body } = bodyOptions(request);
  const headers = Object.fromEntries(
    Object.entries(request.headers).map(([name, value]) => [name.toLowerCase(), value ?? undefined]),
  ) as Headers;
  // Only got knows a form's boundary.
  if (tagOf(request.body) === "FormData") headers["content-type"] = undefined;
  const options: OptionsInit = {
    ...transport,
    ...body,
    method: request.method.toUpperCase() as Method,
    headers: { ...described, ...transport.headers, ...headers },
  };
  if (baseUrl || isLink) options.prefixUrl = baseUrl;
  if (timeout !== undefined) options.timeout = { ...transport.timeout, request: timeout || undefined };
  if (signal) options.signal = signal;

  // got refuses a first slash, and could take a first segment with a colon for a scheme.
  const url = isLink ? request.url : request.url.replace(/^\//, "").replace(/^[a-z][\w+.-]*:/i, "./$&");
  const gotCanWrite =
    !request.needsOurQuery && !url.includes("?") && Object.values(params ?? {}).every(isScalar);
  if (!gotCanWrite)
    return { ...withOurQuery(instance, url, request), options: { ...options, searchParams: undefined } };
  if (params)
    options.searchParams = { ...toObject(transport.searchParams), ...params } as OptionsInit["searchParams"];
  return { instance, url, options };
}

function toObject(searchParams: OptionsInit["searchParams"]): object | undefined {
  return isPlainObject(searchParams) || !searchParams
    ? (searchParams as object)
    : Object.fromEntries(new URLSearchParams(searchParams));
}
