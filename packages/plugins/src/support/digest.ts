import { sha256 } from "@noble/hashes/sha2.js";
import { isFunction, isObject, utf8AsLatin1 } from "@restproxy/internal";

const NOT_ASCII = /[\u0080-\uffff]/;

/** UTF-8 with no `TextEncoder`, which jsdom lacks. The text must be well formed, as JSON is. */
export function bytesOf(text: string): Uint8Array {
  const latin1 = NOT_ASCII.test(text) ? utf8AsLatin1(text) : text;
  const bytes = new Uint8Array(latin1.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = latin1.charCodeAt(index);
  return bytes;
}

/** Reads what `bytesOf` wrote, and throws for what is not UTF-8. */
export function textFrom(bytes: Uint8Array): string {
  let latin1 = "";
  for (let start = 0; start < bytes.length; start += 4096)
    latin1 += String.fromCharCode(...bytes.subarray(start, start + 4096));
  return NOT_ASCII.test(latin1) ? decodeURIComponent(escape(latin1)) : latin1;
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
