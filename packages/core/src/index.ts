export * from "./auth/index.js";
export { bodyChunks } from "./chunks.js";
export { passThrough } from "./delivery/network-error.js";
export * from "./errors.js";
export type * from "./options.js";
export {
  content,
  file,
  form,
  json,
  multipart,
  type FileOptions,
  type FileSource,
} from "./request/body-helpers.js";
export type { Content } from "./request/content.js";
export { raw, type Raw } from "./request/params.js";
export * from "./response/readers/index.js";
export { dropCoding } from "./response/headers.js";
export { inBrowser } from "./runtime.js";
export { RestProxy } from "./rest-proxy.js";
export type * from "./standard-schema.js";
export type * from "./types/index.js";
export type * from "./wire.js";
export { WrappingProxy } from "./wrapping/wrapping-proxy.js";
export type { Answer, CallChanges, Inherited, WrappedCall } from "./wrapping/wrapped-call.js";
