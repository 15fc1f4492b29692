export * from "@restproxy/core";
export {
  createClient,
  FetchProxy,
  type Fetch,
  type FetchOptions,
  type FetchTransport,
} from "./fetch-proxy.js";
