import type { Inherited } from "@restproxy/core";
import {
  Axios,
  AxiosHeaders,
  type AxiosInstance,
  type AxiosRequestConfig,
  type RawAxiosHeaders,
} from "axios";

const STOCK_ACCEPT = "application/json, text/plain, */*";
const RESULTS: Record<string, Inherited["as"]> = {
  text: "text",
  arraybuffer: "bytes",
  blob: "blob",
  stream: "stream",
};

type Entry = [name: string, value: unknown];

/** What axios writes a query from: an object, unless a name repeats. */
function paramsObject(
  given: Entry[],
  defaults: object | undefined,
): Record<string, unknown> | URLSearchParams {
  // axios writes an instance's params first.
  const order = Object.keys(defaults ?? {});
  const rank = ([name]: Entry): number => (order.includes(name) ? order.indexOf(name) : order.length);
  const entries = [...given].sort((a, b) => rank(a) - rank(b));
  const params = Object.fromEntries(entries);
  if (Object.keys(params).length === entries.length) return params;
  return new URLSearchParams(entries.filter(([, value]) => value != null) as string[][]);
}

/** The headers that have a value, less axios's stock `accept`, for which the core has a better one. */
export function plainHeaders(headers: AxiosHeaders): Record<string, string> {
  const entries = Object.entries(headers.toJSON(true)) as [string, string][];
  return Object.fromEntries(entries.filter(([, value]) => value !== STOCK_ACCEPT));
}

/** The settings of an instance, or of one request after its interceptors, as options. */
export function settingsOf(config: Omit<AxiosRequestConfig, "headers">): Inherited {
  const { paramsSerializer, maxRedirects, maxContentLength = -1, responseType = "" } = config;
  const timeout = Number(config.timeout) || undefined;
  const query = (entries: Entry[]): string => {
    const params = paramsObject(entries, config.params);
    return new Axios({}).getUri({ url: "http://host/", params, paramsSerializer }).replace(/^[^?]*\??/, "");
  };
  return {
    paramStyle: { query },
    // Existing code stringifies `response.data`, which a bigint would break.
    json: { bigIntegers: "string", reviver: config.parseReviver },
    // axios-retry may be at work, and attempts must not be multiplied.
    retry: { limit: 0, attemptTimeout: timeout },
    timeout: timeout && false,
    redirects: maxRedirects ?? undefined,
    maxResponseSize: maxContentLength >= 0 ? maxContentLength : undefined,
    as: RESULTS[responseType],
  };
}

/** Reads an instance's defaults as options, so that the core's precedence and origin rule cover them. */
export function inheritedOptions(defaults: AxiosInstance["defaults"], method: string): Inherited {
  const all = (defaults.headers ?? {}) as Record<string, RawAxiosHeaders>;
  const isGroup = (value: unknown): boolean => typeof value === "object" && !!value && !Array.isArray(value);
  const own = Object.fromEntries(Object.entries(all).filter(([, value]) => !isGroup(value)));
  const headers = plainHeaders(
    AxiosHeaders.concat(all.common, all[method.toLowerCase()], own as RawAxiosHeaders),
  );
  return {
    ...settingsOf(defaults),
    headers: { ...headers, ...basicHeader(defaults.auth) },
    params: defaults.params ?? undefined,
    signal: defaults.signal as AbortSignal | undefined,
  };
}

export function basicHeader(auth: AxiosRequestConfig["auth"]): { authorization?: string } {
  if (!auth) return {};
  return {
    authorization: `Basic ${btoa(unescape(encodeURIComponent(`${auth.username ?? ""}:${auth.password ?? ""}`)))}`,
  };
}
