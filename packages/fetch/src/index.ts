export * from "@restproxy/core";
export {
  createClient,
  FetchProxy,
  type Fetch,
  type FetchOptions,
  type FetchTransport,
} from "./fetch-proxy.js";
export { wrapFetch as wrap } from "@restproxy/core";
