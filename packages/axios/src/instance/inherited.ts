import type { Inherited } from "@restproxy/core";
import { basicHeader, isDateLike, isoText, isPlainObject, textDecoderFor } from "@restproxy/internal";
import type { AxiosHeaders, AxiosInstance, AxiosRequestConfig, RawAxiosHeaders } from "axios";
import { axios } from "../library.js";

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
  const places = new Map(Object.keys(defaults ?? {}).map((name, place) => [name, place]));
  const placeOf = ([name]: Entry): number => places.get(name) ?? places.size;
  const entries = [...given].sort((a, b) => placeOf(a) - placeOf(b));
  const params = Object.fromEntries(entries);
  if (Object.keys(params).length === entries.length) return params;
  return new URLSearchParams(entries.filter(([, value]) => value != null) as string[][]);
}

/** axios writes a `Date` in ISO 8601, and a library's date as its text for people. */
function withIsoDates(value: unknown, depth = 0): unknown {
  if (isDateLike(value)) return isoText(value) ?? value;
  if (depth > 8) return value;
  if (Array.isArray(value)) return value.map((item) => withIsoDates(item, depth + 1));
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, member]) => [name, withIsoDates(member, depth + 1)]),
  );
}

/** axios's way to write a query, with an instance's or a request's settings. */
export function queryStyle({
  params: defaults,
  paramsSerializer,
}: Omit<AxiosRequestConfig, "headers">): Inherited["paramStyle"] {
  // A serializer of the application's may have its own way with dates.
  const isStock =
    typeof paramsSerializer !== "function" && !paramsSerializer?.serialize && !paramsSerializer?.visitor;
  return {
    query(entries) {
      const params = paramsObject(isStock ? (withIsoDates(entries) as Entry[]) : entries, defaults);
      return new axios.Axios({})
        .getUri({ url: "http://host/", params, paramsSerializer })
        .replace(/^[^?]*\??/, "");
    },
  };
}

/** The headers that have a value. */
export function plainHeaders(headers: AxiosHeaders): Record<string, string> {
  return headers.toJSON(true) as Record<string, string>;
}

/** The settings of an instance, or of one request after its interceptors, as options. */
export function settingsOf(config: Omit<AxiosRequestConfig, "headers">): Inherited {
  const { maxRedirects, maxContentLength = -1, responseType = "" } = config;
  const timeout = Number(config.timeout) || undefined;
  return {
    paramStyle: queryStyle(config),
    // Existing code stringifies `response.data`, which a bigint would break.
    json: { bigIntegers: "string", reviver: config.parseReviver },
    // axios-retry may be at work, and attempts must not be multiplied.
    retry: { limit: 0, attemptTimeout: timeout },
    timeout: timeout && false,
    redirects: maxRedirects ?? undefined,
    maxResponseSize: maxContentLength >= 0 ? maxContentLength : undefined,
    as: RESULTS[responseType],
    prefersCoded: config.decompress === false || undefined,
    decodeText: textDecoderFor(config.responseEncoding),
  };
}

/** Reads an instance's defaults as options, so that the core's precedence and origin rule cover them. */
export function inheritedOptions(defaults: AxiosInstance["defaults"], method: string): Inherited {
  const all = (defaults.headers ?? {}) as Record<string, RawAxiosHeaders>;
  const isGroup = (value: unknown): boolean => typeof value === "object" && !!value && !Array.isArray(value);
  const own = Object.fromEntries(Object.entries(all).filter(([, value]) => !isGroup(value)));
  const headers = plainHeaders(
    axios.AxiosHeaders.concat(all.common, all[method.toLowerCase()], own as RawAxiosHeaders),
  );
  // The core has a better `accept` than axios's stock one.
  const chosen = Object.entries(headers).filter(([, value]) => value !== STOCK_ACCEPT);
  return Object.assign(settingsOf(defaults), {
    headers: { ...Object.fromEntries(chosen), ...authHeader(defaults.auth) },
    params: defaults.params ?? undefined,
    signal: defaults.signal as AbortSignal | undefined,
  });
}

export function authHeader(auth: AxiosRequestConfig["auth"]): { authorization?: string } {
  return auth ? { authorization: basicHeader(auth.username ?? "", auth.password ?? "") } : {};
}
