import type { Answer, WrappedCall } from "@restproxy/core";
import axios, { Axios, AxiosHeaders } from "axios";
import type {
  AxiosInstance,
  AxiosRequestConfig,
  AxiosRequestTransformer,
  AxiosResponse,
  InternalAxiosRequestConfig,
} from "axios";
import { toChanges, toConfig } from "./changes.js";
import { fromAxiosError, statusError, toAxiosError } from "./errors.js";
import { outcomeOf } from "./outcome.js";
import { requestTransforms, responseTransforms } from "./transforms.js";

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

/**
 * Makes one `instance.request()`, with an adapter that hands the request back to the core. Interceptors therefore
 * run around all of delivery, and a replay of `error.config` comes through the same adapter.
 */
export async function runThrough(
  instance: AxiosInstance,
  call: WrappedCall,
  hasOwnBase: boolean,
): Promise<Answer> {
  const defaults = { ...instance.defaults, ...call.transport } as AxiosRequestConfig;
  const given = toConfig(call, defaults, hasOwnBase);
  const { transforms, text } = responseTransforms(defaults.transformResponse, call);
  let realAdapter = defaults.adapter;
  let last: AxiosResponse | undefined;

  async function adapter(config: InternalAxiosRequestConfig): Promise<AxiosResponse> {
    // A config that is replayed after its call is over, from an offline queue say, is axios's own affair.
    if (call.ended) return replayAlone(config, realAdapter);
    const signal = config.signal === call.signal ? undefined : config.signal;
    const transport = { ...config, adapter: realAdapter, signal, headers: undefined, data: undefined };
    const changes = toChanges(config, given, call);
    labelForCopies(config, call);
    let answer: Answer;
    try {
      answer = await call.perform({ ...changes, transport, text });
    } catch (error) {
      throw toAxiosError(error, config);
    }
    const { ok, status, statusText = "", data, url } = answer;
    const headers = new AxiosHeaders(answer.headers as Record<string, string>);
    const response = { data, status, statusText, headers, config, request: { responseURL: url } };
    if (!ok) throw statusError(response);
    return (last = response);
  }

  /** The last thing to run before axios picks the adapter. */
  const handOver: AxiosRequestTransformer = function (data, headers) {
    // An interceptor may have picked one of axios's adapters. A function of its own may wrap ours, so it stays.
    if (typeof this.adapter !== "function" || "adapterName" in this.adapter) {
      realAdapter = this.adapter;
      this.adapter = adapter;
    }
    // axios labels any body as a form, which is right only for text that the application has made of an object.
    const serialized = typeof data === "string" && typeof call.body !== "string";
    if (!serialized && !headers.getContentType()) headers.set("Content-Type", null, true);
    return data;
  };

  try {
    const value = await instance.request({
      ...call.transport,
      ...given,
      adapter,
      transformRequest: [...requestTransforms(defaults.transformRequest, call), handOver],
      transformResponse: transforms,
    });
    return outcomeOf(value, instance, last);
  } catch (error) {
    return fromAxiosError(error, call);
  }
}

/** An interceptor may copy these headers to a request of its own, whose body axios must then encode as we did. */
function labelForCopies({ headers, data }: InternalAxiosRequestConfig, { bodyKind }: WrappedCall): void {
  const type = TYPES[bodyKind ?? Object.prototype.toString.call(data).slice(8, -1)];
  if (type && !headers.getContentType()) headers.setContentType(type, true);
}

function replayAlone(
  config: AxiosRequestConfig,
  adapter: AxiosRequestConfig["adapter"],
): Promise<AxiosResponse> {
  const headers = new AxiosHeaders(new AxiosHeaders(config.headers as AxiosHeaders).toJSON());
  const { transformRequest, transformResponse } = axios.defaults;
  return new Axios({}).request({ ...config, headers, adapter, transformRequest, transformResponse });
}
