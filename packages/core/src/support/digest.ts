import { isFunction, isObject } from "@restproxy/internal";

/** A hash of 53 bits. It tells texts apart without holding them, and is not meant to resist an attacker. */
function hash(text: string): string {
  let low = 0;
  let high = 0;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x1000193);
    high = Math.imul(high ^ (low >>> 11), 0x5bd1e995);
  }
  return ((high >>> 11) * 2 ** 32 + (low >>> 0)).toString(36);
}

/** A short text that stands for a value. It walks with a list, so that no depth overflows the stack. */
export function digest(root: unknown): string {
  const pieces: string[] = [];
  const seen = new Set<unknown>();
  const pending = [root];
  while (pending.length) {
    const value = pending.pop();
    pieces.push(isObject(value) ? `${pending.length}` : `${typeof value} ${String(value)}`);
    if (!isObject(value) || seen.has(value)) continue;
    seen.add(value);
    if (isFunction(value.toJSON)) pending.push(value.toJSON());
    else for (const key of Object.keys(value)) pending.push(value[key], key);
  }
  return hash(pieces.join("\0"));
}
