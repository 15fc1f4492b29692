export * from "@restproxy/core";
export {
  AxiosProxy,
  createClient,
  type AxiosInstanceOptions,
  type AxiosLike,
  type AxiosTransport,
} from "./axios-proxy.js";
