import type { Answer } from "@restproxy/core";
import type { AxiosInstance, AxiosResponse } from "axios";
import { wireHeaders } from "../pipes/pipe.js";

const RESPONSE_KEYS = /^(data|status|statusText|headers|config|request|duration)$/;

/** The source of a function that returns `data`, or takes it out to do so. */
const UNWRAPS =
  /(=>|\breturn\b)[\s\w$.?(]*\bdata\b|\.data\s*([;,}\n]|$)|\{[\s\w$,:]*\bdata\b[\s\w$,:]*\}\s*[=)]/;

export function answerOf({ status = 200, statusText, headers, data }: AxiosResponse, ok: boolean): Answer {
  return { ok, status, statusText, headers: wireHeaders(headers), data };
}

function mayUnwrap(instance: AxiosInstance): boolean {
  const { handlers } = instance.interceptors.response as { handlers?: ({ fulfilled?: unknown } | null)[] };
  return !!handlers?.some((handler) => UNWRAPS.test(`${handler?.fulfilled}`));
}

/** Tells a response from data that an interceptor has unwrapped, which may have `status` and `data` of its own. */
function isResponse(
  value: unknown,
  instance: AxiosInstance,
  last: AxiosResponse | undefined,
): value is AxiosResponse {
  if (typeof value !== "object" || !value || !("data" in value) || value === last?.data) return false;
  // No parsed body holds a function, and every config does.
  const { config } = value as Partial<AxiosResponse>;
  if (typeof config?.headers?.toJSON === "function" || typeof config?.adapter === "function") return true;
  // What remains is made up, like the `{ data: [] }` of an interceptor that recovers from an error.
  return !mayUnwrap(instance) && Object.keys(value).every((key) => RESPONSE_KEYS.test(key));
}

/** Reads what `instance.request()` resolved to. `last` is the latest successful response that the core made. */
export function outcomeOf(value: unknown, instance: AxiosInstance, last: AxiosResponse | undefined): Answer {
  return answerOf(
    (isResponse(value, instance, last) ? value : { ...last, data: value }) as AxiosResponse,
    true,
  );
}
