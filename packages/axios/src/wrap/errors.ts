import {
  RestError,
  TimeoutError,
  type Answer,
  type NetworkError,
  type ParseError,
  type WrappedCall,
} from "@restproxy/core";
import axios, {
  AxiosError,
  type AxiosAdapter,
  type AxiosResponse,
  type InternalAxiosRequestConfig,
} from "axios";
import { answerOf } from "./outcome.js";

/** The errors that were made here, each with the one of ours that it stands for. One for a status has none. */
const originals = new WeakMap<object, RestError | undefined>();

export function statusError(response: AxiosResponse): AxiosError {
  const { status, config, request } = response;
  const code = status >= 400 && status < 500 ? AxiosError.ERR_BAD_REQUEST : AxiosError.ERR_BAD_RESPONSE;
  const error = new AxiosError(`Request failed with status code ${status}`, code, config, request, response);
  originals.set(error, undefined);
  return error;
}

/** Gives interceptors the kind of error that they know, with the `config` that they replay. */
export function toAxiosError(
  error: unknown,
  config: InternalAxiosRequestConfig,
  { status }: WrappedCall,
): unknown {
  if (!(error instanceof RestError) || config.signal?.aborted) return error;
  let converted: AxiosError;
  if (error instanceof TimeoutError) {
    const code = config.transitional?.clarifyTimeoutError ? AxiosError.ETIMEDOUT : AxiosError.ECONNABORTED;
    converted = new AxiosError(
      config.timeoutErrorMessage ?? `timeout of ${error.timeout}ms exceeded`,
      code,
      config,
      {},
    );
  } else if (status) {
    // The server has answered, so a retry plug-in must not take this for a request that never arrived.
    const { text = "" } = error as ParseError;
    const response = { status, statusText: "", headers: {}, data: text, config };
    converted = new AxiosError(error.message, AxiosError.ERR_BAD_RESPONSE, config, {}, response);
  } else {
    const { code } = error as NetworkError;
    converted = new AxiosError(
      code === AxiosError.ERR_NETWORK ? "Network Error" : error.message,
      code,
      config,
      {},
    );
  }
  originals.set(converted, error);
  return converted;
}

/** An `AxiosError` that the interceptors pass on becomes ours. Any other error is theirs, and is left alone. */
export function fromAxiosError(error: unknown, call: WrappedCall, ours: AxiosAdapter): Answer {
  if (!axios.isAxiosError(error) || axios.isCancel(error as unknown)) throw error;
  const original = originals.get(error);
  if (original) throw original;
  // With our adapter in its config, or with no config, axios did not make it for a request of an interceptor's.
  if (!originals.has(error) && (error.config?.adapter ?? ours) === ours) throw error;
  if (error.response) return answerOf(error.response, false);
  const timeout = error.config?.timeout;
  if (timeout && (error.code === AxiosError.ECONNABORTED || error.code === AxiosError.ETIMEDOUT)) {
    throw new TimeoutError(`passed the limit of ${timeout} ms for the instance's timeout.`, { timeout });
  }
  throw call.networkError(error);
}
