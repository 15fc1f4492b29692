import { isFunction, isObject } from "@restproxy/internal";

/** A hash of 64 bits. It tells texts apart without holding them, and is not meant to resist an attacker. */
function hash(text: string): string {
  let low = 0;
  let high = 0;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x1000193);
    high = Math.imul(high ^ (low >>> 11), 0x1000193);
  }
  return (high >>> 0).toString(36) + (low >>> 0).toString(36);
}

/** A short text that stands for a value. It walks with a list, so that no depth overflows the stack. */
export function digest(root: unknown): string {
  const seen = new Set<unknown>();
  const values = [root];
  let text = "";
  for (const value of values) {
    // For an object, the place where its members start marks the value's shape.
    text += `${typeof value} ${isObject(value) ? values.length : String(value)}\0`;
    if (!isObject(value) || seen.has(value)) continue;
    seen.add(value);
    if (isFunction(value.toJSON)) values.push(value.toJSON());
    else for (const entry of Object.entries(value)) values.push(...entry);
  }
  return hash(text);
}
