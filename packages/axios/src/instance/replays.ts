// What it takes for interceptors to send a request again by their own means.
import type { WrappedCall } from "@restproxy/core";
import { tagOf } from "@restproxy/internal";
import type { AxiosHeaders, AxiosRequestConfig, AxiosResponse, InternalAxiosRequestConfig } from "axios";
import { axios } from "../library.js";

const JSON_TYPE = "application/json; charset=utf-8";
const FORM_TYPE = "application/x-www-form-urlencoded";

/** By a body's helper, or else its class. */
const TYPES: Record<string, string> = {
  json: JSON_TYPE,
  Object: JSON_TYPE,
  Array: JSON_TYPE,
  form: FORM_TYPE,
  URLSearchParams: FORM_TYPE,
  multipart: "multipart/form-data",
};

/** An interceptor may copy these headers to a request of its own, whose body axios must then encode as we did. */
export function labelForCopies(
  { headers, data }: InternalAxiosRequestConfig,
  { bodyKind }: WrappedCall,
): void {
  const type = TYPES[bodyKind ?? tagOf(data)];
  if (type && !headers.getContentType()) headers.setContentType(type, true);
}

export function replayAlone(
  config: AxiosRequestConfig,
  adapter: AxiosRequestConfig["adapter"],
): Promise<AxiosResponse> {
  const headers = new axios.AxiosHeaders(new axios.AxiosHeaders(config.headers as AxiosHeaders).toJSON());
  const { transformRequest, transformResponse } = axios.defaults;
  return new axios.Axios({}).request({ ...config, headers, adapter, transformRequest, transformResponse });
}

/** Far more turns than a chain of interceptors takes when none of them waits for anything. */
const TURNS = 200;

/** Gives a function that says whether the interceptors have read an error's request, and have then waited on I/O. */
export function watchForResend(error: unknown): () => boolean {
  if (!axios.isAxiosError(error)) return () => false;
  let wasRead = false;
  let hasWaited = false;
  for (const holder of error.response ? [error, error.response] : [error]) {
    let { config } = holder;
    Object.defineProperty(holder, "config", {
      enumerable: true,
      configurable: true,
      get() {
        wasRead = true;
        return config;
      },
      set: (changed) => (config = changed),
    });
  }
  void (async () => {
    for (let turn = 0; turn < TURNS; turn++) await undefined;
    hasWaited = true;
  })();
  return () => wasRead && hasWaited;
}
