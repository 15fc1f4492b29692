import type { AxiosInstance, AxiosResponse } from "axios";

/** The response interceptors that run on a success, and so could unwrap it. */
export function successHandlers(instance: AxiosInstance): unknown[] {
  const { handlers } = (instance.interceptors?.response ?? {}) as {
    handlers?: ({ fulfilled?: unknown } | null)[];
  };
  return handlers?.flatMap((handler) => handler?.fulfilled ?? []) ?? [];
}

/** No parsed body holds a function, and every config does. */
export function hasConfig({ config }: Partial<AxiosResponse>): boolean {
  return typeof (config?.headers?.toJSON ?? config?.adapter) === "function";
}

/** It is `undefined` for an instance that does not show its interceptors. */
export function hasInterceptors(
  { interceptors }: AxiosInstance,
  side: "request" | "response",
): boolean | undefined {
  return (interceptors[side] as { handlers?: unknown[] } | undefined)?.handlers?.some(Boolean);
}

/** False only where it is certain that no interceptor runs. */
export function mayIntercept(instance: AxiosInstance): boolean {
  return hasInterceptors(instance, "request") !== false || hasInterceptors(instance, "response") !== false;
}
