import { UsageError, type CallChanges, type WrappedCall } from "@restproxy/core";
import { AxiosHeaders, type AxiosRequestConfig, type InternalAxiosRequestConfig } from "axios";
import { basicHeader, plainHeaders, settingsOf } from "./inherited.js";
import { fromLegacyForm } from "./legacy-form.js";

/** Stands in for a base until the interceptors, one of which may set it, have run. It is never called. */
export const NO_BASE = "http://no-base.invalid";

const ABSOLUTE = /^([a-z][a-z\d+.-]*:)?\/\//i;

function join(base: string | undefined, url: string): string {
  if (!base || ABSOLUTE.test(url)) return url;
  return url && !url.startsWith("?") ? `${base.replace(/\/+$/, "")}/${url.replace(/^\/+/, "")}` : base + url;
}

/** The values of a name that repeats, which interceptors see as an array. */
function repeatsOf({ params }: WrappedCall, name: string): unknown[] | undefined {
  const values = params.filter((entry) => entry[0] === name).map((entry) => entry[1]);
  return values.length > 1 ? values : undefined;
}

function paramsOf(params: object | undefined, call: WrappedCall): CallChanges["params"] {
  if (params && Symbol.iterator in params) return [...(params as URLSearchParams)];
  return Object.entries(params ?? {}).flatMap(([name, value]): CallChanges["params"] =>
    Array.isArray(value) && repeatsOf(call, name) ? value.map((item) => [name, item]) : [[name, value]],
  );
}

/** A call as interceptors usually see one: a `url` relative to `baseURL`, and `params` and `data` as objects. */
export function toConfig(
  call: WrappedCall,
  defaults: Omit<AxiosRequestConfig, "headers">,
  hasOwnBase: boolean,
): AxiosRequestConfig {
  const rest =
    call.baseUrl === undefined ? undefined : call.url.slice(call.baseUrl.replace(/\/$/, "").length);
  // axios merges its defaults in again, so those that this call must not send are blanked.
  const blanks = Object.keys(defaults.params ?? {}).map((name) => [name, null]);
  const own = call.params.map(([name, value]) => [name, repeatsOf(call, name) ?? value]);
  const params = blanks.length + own.length ? Object.fromEntries([...blanks, ...own]) : undefined;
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
  const target = rebased || url !== given.url ? join(base, url) : call.url;
  if (target.startsWith(NO_BASE))
    throw new UsageError("the instance has no baseURL. Pass the option baseUrl.");
  return {
    method: config.method!,
    baseUrl: rebased ? baseURL : undefined,
    url: target,
    params: paramsOf(params, call),
    headers: plainHeaders(headers),
    body: fromLegacyForm(config.data),
    inherited: settingsOf(config),
    accepts: (status) => !validateStatus || validateStatus(status),
  };
}
