export * from "@restproxy/core";
export {
  AxiosProxy,
  createClient,
  type AxiosInstanceOptions,
  type AxiosLike,
  type AxiosTransport,
} from "./axios-proxy.js";
export { wrap, type AxiosConfig } from "./wrap/wrap.js";
