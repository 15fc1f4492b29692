import type { LibraryRequest } from "@restproxy/core";
import { isObject, isPlainObject, namesInQuery } from "@restproxy/internal";
import { Axios, type AxiosInstance, type AxiosRequestConfig } from "axios";

/** axios's own config for a request, and flags for interceptors. */
export type AxiosConfig = Omit<AxiosRequestConfig, "url" | "baseURL" | "method"> & {
  [setting: string]: unknown;
};

type Defaults = AxiosInstance["defaults"];

const RESPONSE_TYPES = { json: "json", text: "text", bytes: "arraybuffer", stream: "stream" } as const;

/** Writes what axios has merged from the call, the instance and the interceptors, less the names that a link has. */
function serializerFor(
  request: LibraryRequest,
  theirs: AxiosRequestConfig["paramsSerializer"],
): (params: object) => string {
  const inLink = namesInQuery(request.isLink ? (request.url.split("?")[1] ?? "") : "");
  return (merged) => {
    const isKept = ([name]: [string, unknown]): boolean =>
      !inLink.has(name) || name in (request.params ?? {});
    const params = isPlainObject(merged)
      ? Object.fromEntries(Object.entries(merged).filter(isKept))
      : new URLSearchParams([...(merged as URLSearchParams)].filter(isKept));
    if (request.needsOurQuery) return request.writeQuery(params);
    return new Axios({}).getUri({ url: "/", params, paramsSerializer: theirs }).slice("/?".length);
  };
}

/** XMLHttpRequest cannot stream, so a streamed result takes the fetch adapter if the instance lists it. */
function forStream(adapter: AxiosRequestConfig["adapter"]): AxiosRequestConfig {
  const adapters = [adapter].flat();
  if (!globalThis.XMLHttpRequest || adapters[0] !== "xhr") return {};
  return adapters.includes("fetch") && "fetch" in globalThis
    ? { adapter: "fetch" }
    : { responseType: "arraybuffer" };
}

/** The config of the direct call. It holds nothing that the user did not ask for. */
export function toAxiosConfig(
  request: LibraryRequest<AxiosConfig>,
  defaults: Defaults | undefined,
): AxiosRequestConfig {
  const { baseUrl, headers, params, body, as, timeout, signal, transport = {} } = request;
  const config: AxiosRequestConfig = { ...transport };
  if (baseUrl) config.baseURL = baseUrl;
  if (request.isLink) config.allowAbsoluteUrls = true;
  if (params) config.params = { ...transport.params, ...params };
  if (request.needsOurQuery || request.isLink)
    config.paramsSerializer = {
      serialize: serializerFor(request, transport.paramsSerializer ?? defaults?.paramsSerializer),
    };

  // axios would take a string for text, and `null` for no body.
  if (request.isJson && !isObject(body)) config.data = JSON.stringify(body);
  else if (body !== undefined) config.data = body;
  if (Object.keys(headers).length) config.headers = { ...transport.headers, ...headers };

  if (as) config.responseType = RESPONSE_TYPES[as];
  if (as === "stream") Object.assign(config, forStream(transport.adapter ?? defaults?.adapter));
  if (timeout !== undefined) config.timeout = timeout || 0;
  if (signal) config.signal = signal;
  return config;
}
