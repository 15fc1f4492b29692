export type { FileBody, FormBody, JsonBody, MultipartBody } from "./bodies.js";
export type { DynamicClient } from "./dynamic-client.js";
export type { ServerSentEvent } from "./events.js";
export type * from "./generated.js";
export type { Resource } from "./resource.js";
export type { TypedResult } from "./typed-result.js";
export type { Delete, Details, Get, Head, Method, Patch, Post, Put } from "./verbs.js";
