import type { CallChanges, WrappedCall } from "@restproxy/core";
import { AxiosHeaders, type AxiosRequestConfig, type InternalAxiosRequestConfig } from "axios";
import { basicHeader, paramsObject, plainHeaders, settingsOf } from "./inherited.js";

const ABSOLUTE = /^([a-z][a-z\d+.-]*:)?\/\//i;

function join(base: string | undefined, url: string): string {
  if (!base || ABSOLUTE.test(url)) return url;
  return url && !url.startsWith("?") ? `${base.replace(/\/+$/, "")}/${url.replace(/^\/+/, "")}` : base + url;
}

/** A call as interceptors usually see one: a `url` relative to `baseURL`, and `params` and `data` as objects. */
export function toConfig(
  call: WrappedCall,
  defaults: Omit<AxiosRequestConfig, "headers">,
  hasOwnBase: boolean,
): AxiosRequestConfig {
  const rest =
    call.baseUrl === undefined ? undefined : call.url.slice(call.baseUrl.replace(/\/$/, "").length);
  let params: object | undefined = call.params.length
    ? paramsObject(call.params, defaults.params)
    : undefined;
  if (defaults.params && !(params instanceof URLSearchParams)) {
    // axios merges its defaults in again, so those that this call must not send are blanked.
    params = { ...Object.fromEntries(Object.keys(defaults.params).map((name) => [name, null])), ...params };
  }
  const ownsAuthorization = Object.entries(call.headers).some(
    ([name, value]) => /^authorization$/i.test(name) && value !== basicHeader(defaults.auth).authorization,
  );
  return {
    method: call.method.toLowerCase(),
    baseURL: hasOwnBase ? call.baseUrl : defaults.baseURL,
    url: rest ?? call.url,
    allowAbsoluteUrls: rest === undefined || undefined,
    params,
    data: call.body,
    headers: call.headers,
    // Only `null` clears a default.
    auth: ownsAuthorization ? (null as never) : undefined,
    signal: call.signal,
  };
}

/** Reads back what the interceptors have made of `given`. */
export function toChanges(
  config: InternalAxiosRequestConfig,
  given: AxiosRequestConfig,
  call: WrappedCall,
): CallChanges {
  const { baseURL, url = "", params, validateStatus } = config;
  const rebased = (baseURL || undefined) !== (given.baseURL || undefined);
  const base = rebased ? baseURL : (call.baseUrl ?? baseURL);
  const headers = AxiosHeaders.from(config.headers).concat(basicHeader(config.auth));
  return {
    method: config.method!,
    baseUrl: rebased ? baseURL : undefined,
    url: rebased || url !== given.url ? join(base, url) : call.url,
    params: Symbol.iterator in Object(params) ? [...params] : Object.entries(params ?? {}),
    headers: plainHeaders(headers),
    body: config.data,
    inherited: settingsOf(config),
    accepts: (status) => !validateStatus || validateStatus(status),
  };
}
