import { UsageError } from "../errors.js";
import { isSource } from "../chunks.js";
import type { JsonOptions } from "../options.js";
import { isFunction, kindOf, tagOf } from "../values.js";

/** What `JSON.stringify` would turn into `{}` or `null` without a word. */
function isLossy(value: unknown): boolean {
  if (typeof value === "number") return !isFinite(value);
  if (typeof value !== "object" || !value || Array.isArray(value)) return false;
  return (
    ArrayBuffer.isView(value) ||
    isSource(value) ||
    isFunction((value as { pipe?: unknown }).pipe) ||
    /(Map|Set|Promise|Blob|File|Buffer|FormData|Params|Headers|Request|Response|Generator|Iterator|Error|RegExp|\))$/.test(
      tagOf(value),
    )
  );
}

export function stringifyJson(root: unknown, { replacer }: JsonOptions = {}): string {
  let marker: string | undefined;
  const parents: unknown[] = [];

  const text = JSON.stringify(
    root,
    function (this: Record<string, unknown>, key: string, converted: unknown) {
      const value = replacer ? replacer.call(this, key, converted) : converted;
      if (typeof value === "bigint")
        return (marker ??= `bigint${Math.random()}`.replace(".", "")) + `:${value}`;
      if (typeof value === "string") return value;

      // `toJSON` has run, and has turned a Buffer into an object and an invalid date into null.
      const original = value === converted && this[key];
      if (isLossy(value) || ArrayBuffer.isView(original) || (value === null && tagOf(original) === "Date")) {
        throw new UsageError(
          `JSON cannot hold ${kindOf(original || value)}${key && ` at "${key}"`}. Convert it, or send files with multipart().`,
        );
      }
      if (typeof value === "object" && value) {
        parents.length = parents.lastIndexOf(this) + 1;
        if (parents.includes(value)) throw new UsageError(`JSON cannot hold the circular value at "${key}".`);
        parents.push(value);
      }
      return value;
    },
  );

  if (text === undefined) throw new UsageError(`JSON cannot hold ${kindOf(root)}.`);
  return marker ? text.replace(new RegExp(`"${marker}:(-?\\d+)"`, "g"), "$1") : text;
}
