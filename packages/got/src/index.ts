export * from "@restproxy/core";
export { createClient, GotProxy, type GotInstanceOptions } from "./got-proxy.js";
export type { GotTransport } from "./pipe.js";
export { wrap, type GotConfig } from "./wrap/wrap.js";
