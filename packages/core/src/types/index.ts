export type { DynamicClient } from "./dynamic-client.js";
