export type { FileBody, FormBody, JsonBody, MultipartBody } from "./bodies.js";
export type { DynamicClient } from "./dynamic-client.js";
export type { Resource } from "./resource.js";
export type { TypedResult } from "./typed-result.js";
export type { Delete, Details, Get, Head, Patch, Post, Put } from "./verbs.js";
