export * from "@restproxy/core";
export { createClient, GotProxy, type GotInstanceOptions } from "./got-proxy.js";
export type { GotTransport } from "./pipe.js";
export type { GotConfig } from "./wrap/options.js";
export { wrap } from "./wrap/wrap.js";
