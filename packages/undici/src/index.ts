export * from "@restproxy/core";
export { createClient, UndiciProxy, type UndiciOptions, type UndiciTransport } from "./undici-proxy.js";
