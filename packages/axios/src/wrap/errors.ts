import {
  RestError,
  TimeoutError,
  type Answer,
  type NetworkError,
  type ParseError,
  type WrappedCall,
} from "@restproxy/core";
import axios, { AxiosError, type AxiosResponse, type InternalAxiosRequestConfig } from "axios";
import { answerOf } from "./outcome.js";

const originals = new WeakMap<object, RestError>();

export function statusError(response: AxiosResponse): AxiosError {
  const { status, config, request } = response;
  const code = status >= 400 && status < 500 ? AxiosError.ERR_BAD_REQUEST : AxiosError.ERR_BAD_RESPONSE;
  return new AxiosError(`Request failed with status code ${status}`, code, config, request, response);
}

/** Gives interceptors the kind of error that they know, with the `config` that they replay. */
export function toAxiosError(error: unknown, config: InternalAxiosRequestConfig): unknown {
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
  } else if (error.name === "ParseError") {
    const { status, text } = error as ParseError;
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
export function fromAxiosError(error: unknown, call: WrappedCall): Answer {
  if (!axios.isAxiosError(error) || axios.isCancel(error as unknown)) throw error;
  const original = originals.get(error);
  if (original) throw original;
  if (error.response) return answerOf(error.response, false);
  const timeout = error.config?.timeout;
  if (timeout && (error.code === AxiosError.ECONNABORTED || error.code === AxiosError.ETIMEDOUT)) {
    throw new TimeoutError(`passed the limit of ${timeout} ms for the instance's timeout.`, { timeout });
  }
  throw call.networkError(error);
}
