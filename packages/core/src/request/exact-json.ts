import { isDateLike, isFunction, isObject, tagOf } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { JsonOptions } from "../options/options.js";
import { isSource } from "../support/chunks.js";
import { isStandIn, kindOf } from "../support/values.js";

/** How the names end of the classes whose content `JSON.stringify` does not see. A body helper's ends in "()". */
const LOSSY_CLASS =
  /(Map|Set|Promise|Blob|File|Buffer|FormData|Params|Headers|Request|Response|Generator|Iterator|Error|RegExp|^HTML\w*Element|\(\))$/;

/** What `JSON.stringify` would turn into `{}`, `null` or a dump of its internals, without a word. */
function isLossy(value: unknown): boolean {
  if (typeof value === "number") return !isFinite(value);
  if (!isObject(value) || Array.isArray(value)) return false;
  return (
    ArrayBuffer.isView(value) ||
    isSource(value) ||
    isFunction(value.pipe) ||
    isStandIn(value) ||
    LOSSY_CLASS.test(tagOf(value))
  );
}

/** `original` is the member before its `toJSON` ran, which makes an object of a Buffer, and null of an invalid date. */
function checkMember(key: string, value: unknown, original: unknown): void {
  if (!isLossy(value) && !ArrayBuffer.isView(original) && !(value === null && isDateLike(original))) return;
  throw new UsageError(
    `JSON cannot hold ${kindOf(original ?? value)}${key && ` at "${key}"`}. Pass text, or multipart() for a file.`,
  );
}

/** `JSON.stringify`, with exact integers. What it would lose is a `UsageError`. */
export function exactJson(root: unknown, replacer?: JsonOptions["replacer"]): string {
  // A bigint is written as a string that starts with this, and its quotes are then taken off.
  let marker: string | undefined;
  const text = JSON.stringify(root, function (this: Record<string, unknown>, key, converted: unknown) {
    const value = replacer ? replacer.call(this, key, converted) : converted;
    if (typeof value === "bigint") return `${(marker ??= `~${Math.random()}:`)}${value}`;
    if (typeof value !== "string") checkMember(key, value, value === converted ? this[key] : undefined);
    return value;
  });
  if (text === undefined) throw new UsageError(`JSON cannot hold ${kindOf(root)}.`);
  return marker ? text.replace(new RegExp(`"${marker}(-?\\d+)"`, "g"), "$1") : text;
}
