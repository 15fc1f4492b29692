import { sha256 } from "@noble/hashes/sha2.js";
import { isFunction, isObject, latin1, latin1Bytes, utf8AsLatin1 } from "@restproxy/internal";

const NOT_ASCII = /[\u0080-\uffff]/;

/** UTF-8 with no `TextEncoder`, which jsdom lacks. The text must be well formed, as JSON is. */
export function bytesOf(text: string): Uint8Array {
  return latin1Bytes(NOT_ASCII.test(text) ? utf8AsLatin1(text) : text);
}

/** Reads what `bytesOf` wrote, and throws for what is not UTF-8. */
export function textFrom(bytes: Uint8Array): string {
  const text = latin1(bytes);
  return NOT_ASCII.test(text) ? decodeURIComponent(escape(text)) : text;
}

/** SHA-256, so that a store holds no secret. Web Crypto is asynchronous, and absent on pages that are not secure. */
export function digest(text: string): string {
  return btoa(String.fromCharCode(...sha256(bytesOf(text))));
}

export function randomId(): string {
  return `${Date.now().toString(36)}${Math.random().toString(36).slice(2)}${Math.random().toString(36).slice(2)}`;
}

const objectIds = /* @__PURE__ */ new WeakMap<object, string>();

/** A name for a value: an object's is random, and lasts as long as the object. */
export function idOf(value: unknown): string {
  if (!isObject(value) && !isFunction(value)) return `${typeof value} ${String(value)}`;
  if (!objectIds.has(value)) objectIds.set(value, randomId());
  return objectIds.get(value)!;
}
