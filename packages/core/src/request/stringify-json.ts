import { isDateLike } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { isSource } from "../chunks.js";
import type { JsonOptions } from "../options.js";
import { isStackOverflow } from "../runtime.js";
import { isFunction, isObject, kindOf, classOf } from "../values.js";

/** How the names end of the classes whose content `JSON.stringify` does not see. A body helper's ends in "()". */
const LOSSY_CLASS =
  /(Map|Set|Promise|Blob|File|Buffer|FormData|Params|Headers|Request|Response|Generator|Iterator|Error|RegExp|Vue ref|^HTML\w*Element|\(\))$/;

/** What `JSON.stringify` would turn into `{}`, `null` or a dump of its internals, without a word. */
function isLossy(value: unknown): boolean {
  if (typeof value === "number") return !isFinite(value);
  if (!isObject(value) || Array.isArray(value)) return false;
  return (
    ArrayBuffer.isView(value) || isSource(value) || isFunction(value.pipe) || LOSSY_CLASS.test(classOf(value))
  );
}

function stringify(root: unknown, { replacer }: JsonOptions): string {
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
      if (isLossy(value) || ArrayBuffer.isView(original) || (value === null && isDateLike(original))) {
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

/** `JSON.stringify`, with exact integers. What it would lose is a `UsageError`. */
export function stringifyJson(root: unknown, options: JsonOptions = {}): string {
  try {
    return stringify(root, options);
  } catch (error) {
    throw isStackOverflow(error)
      ? new UsageError("the value is nested too deeply to be written as JSON.")
      : error;
  }
}
