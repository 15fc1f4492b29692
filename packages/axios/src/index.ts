export * from "@restproxy/core";
export {
  AxiosProxy,
  createClient,
  type AxiosInstanceOptions,
  type AxiosLike,
  type AxiosTransport,
} from "./axios-proxy.js";
export type { AxiosConfig } from "./wrap/config.js";
export { wrap } from "./wrap/wrap.js";
