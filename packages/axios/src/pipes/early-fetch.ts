// Before axios 1.16, its fetch adapter fails on a 204 that is read as a stream, and may keep only the last
// `set-cookie` line. Where it would add nothing to a call of fetch, that call is made here in its place.
import { inBrowser } from "@restproxy/core";
import type { AxiosAdapter, AxiosRequestConfig } from "axios";
import { axios } from "../library.js";

export function hasEarlyFetch(): boolean {
  const [major, minor = 0] = axios.VERSION.split(".").map(Number);
  return major === 1 && minor < 16;
}

/** In a browser the adapter adds the XSRF header, and anywhere it reports progress. */
export function canCallFetch({
  onUploadProgress,
  onDownloadProgress,
  cancelToken,
}: AxiosRequestConfig): boolean {
  return hasEarlyFetch() && !inBrowser() && !onUploadProgress && !onDownloadProgress && !cancelToken;
}

export const callFetch: AxiosAdapter = async (config) => {
  const { url = "", method = "", data, signal, fetchOptions, env } = config;
  const init = {
    ...fetchOptions,
    method: method.toUpperCase(),
    headers: config.headers.toJSON(),
    body: data,
    signal,
    duplex: "half",
  };
  const response = await (env?.fetch ?? fetch)(url, init as RequestInit).catch((cause: unknown) => {
    throw Object.assign(new Error("Network Error", { cause }), { code: "ERR_NETWORK" });
  });
  const headers = new axios.AxiosHeaders(Object.fromEntries(response.headers));
  if (response.headers.has("set-cookie")) headers.set("set-cookie", response.headers.getSetCookie());
  return { status: response.status, statusText: response.statusText, headers, data: response.body, config };
};
