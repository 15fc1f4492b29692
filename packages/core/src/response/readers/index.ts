export { ndjson } from "./ndjson.js";
export type { RecordOptions } from "./records.js";
export { sse, type SseOptions } from "./sse.js";
export type { ReconnectOptions } from "./reconnect.js";
