export type { DynamicClient } from "./dynamic-client.js";
export type { Resource } from "./resource.js";
