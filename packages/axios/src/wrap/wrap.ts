import {
  UsageError,
  wrapLibrary,
  type DynamicClient,
  type LibraryRequest,
  type LibraryResponse,
  type WrapOptions,
} from "@restproxy/core";
import { isFunction, isObject } from "@restproxy/internal";
import type { AxiosInstance, AxiosRequestConfig, AxiosResponse } from "axios";
import type { AxiosLike } from "../axios-proxy.js";
import { hasConfig, successHandlers } from "../interceptors.js";
import { wireHeaders } from "../pipes/pipe.js";
import { toAxiosConfig, type AxiosConfig } from "./config.js";
import { watchHead } from "./head.js";

/** Calls the method that the application would, so that its mocks and spies see the call. */
function callInstance(
  instance: AxiosInstance,
  { method, url }: LibraryRequest,
  config: AxiosRequestConfig,
): Promise<unknown> {
  const verb = method.toLowerCase();
  if (verb === "get" || verb === "delete" || verb === "head") return instance[verb](url, config);
  if (verb !== "post" && verb !== "put" && verb !== "patch")
    return instance.request({ ...config, method, url });
  const { data, ...rest } = config;
  return instance[verb](url, data, rest);
}

/** False for what an interceptor has put in the response's place, which may have a `data` of its own. */
function isResponse(value: unknown, instance: AxiosInstance): value is AxiosResponse {
  if (!isObject(value) || !("data" in value)) return false;
  return hasConfig(value) || !successHandlers(instance).length;
}

async function sendWith(
  instance: AxiosInstance,
  request: LibraryRequest<AxiosConfig>,
): Promise<LibraryResponse> {
  const config = toAxiosConfig(request, instance.defaults);
  const seen = request.needsHead ? watchHead(config, instance) : undefined;
  const value = await callInstance(instance, request, config);
  const response = isResponse(value, instance) ? value : undefined;
  const data = response ? response.data : value;
  if (!seen) return { data };

  // If the last response that was seen is a refusal, an interceptor has made up for it by other means.
  const source = seen.status && (seen.status < 400 || !response) ? seen : response;
  const isKnown = source?.status && (source.status < 400 || response);
  const url = response?.request?.res?.responseUrl ?? response?.request?.responseURL;
  const head = isKnown
    ? { status: source.status!, statusText: response?.statusText, headers: wireHeaders(source.headers), url }
    : undefined;
  return { data, head, requestUrl: seen.url };
}

/**
 * Gives dotted paths to an axios instance. Each call is one call of the instance, which encodes, decodes and throws
 * as it always does. The result is `response.data`, or what an interceptor has put in the response's place.
 */
export function wrap<Api = DynamicClient<AxiosConfig>>(
  instance: AxiosLike,
  options?: WrapOptions<AxiosConfig>,
): Api {
  if (!isFunction(instance?.request)) throw new UsageError("wrap() takes an axios instance.");
  const library = instance as AxiosInstance;
  return wrapLibrary(
    { baseUrl: () => library.defaults?.baseURL, send: (request) => sendWith(library, request) },
    options,
  );
}
