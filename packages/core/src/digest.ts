import { isObject } from "./values.js";

/** A hash of 53 bits. It tells values apart without holding them, and is not meant to resist an attacker. */
class Hash {
  #low = 0;
  #high = 0;

  add(text: string): void {
    // The length keeps "ab", "c" apart from "a", "bc".
    this.#mix(text.length + 1);
    for (let index = 0; index < text.length; index++) this.#mix(text.charCodeAt(index));
  }

  toString(): string {
    return ((this.#high >>> 11) * 2 ** 32 + (this.#low >>> 0)).toString(36);
  }

  #mix(code: number): void {
    this.#low = Math.imul(this.#low ^ code, 0x1000193);
    this.#high = Math.imul(this.#high ^ (this.#low >>> 11) ^ code, 0x5bd1e995);
    this.#high ^= this.#high >>> 15;
  }
}

/** A short text that stands for a value. It walks with a list, so that no depth overflows the stack. */
export function digest(root: unknown): string {
  const hash = new Hash();
  const seen = new Set<unknown>();
  const pending = [root];
  while (pending.length) {
    const value = pending.pop();
    if (!isObject(value)) hash.add(`${typeof value} ${String(value)}`);
    else if (!seen.has(value)) {
      seen.add(value);
      if (typeof value.toJSON === "function") pending.push(value.toJSON());
      else for (const key of Object.keys(value)) pending.push(value[key], key);
      hash.add(`${pending.length}`);
    }
  }
  return hash.toString();
}
