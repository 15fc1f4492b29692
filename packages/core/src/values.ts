// Values may come from another realm (jest, an iframe), so nothing here compares prototypes.
import { isFunction, isObject, isPlainObject, tagOf } from "@restproxy/internal";

export { ignore, isFunction, isObject } from "@restproxy/internal";

/** A name and its value. A list of them keeps order and repeats, and gives `__proto__` no meaning. */
export type Entry<Value = unknown> = [name: string, value: Value];

export const VUE_REF = "Vue ref";
export const FORM_DATA_STREAM = "form-data stream";

function hasMethods(value: Record<string, unknown>, ...names: string[]): boolean {
  return names.every((name) => isFunction(value[name]));
}

/** A value's class. Stand-ins for the platform's classes, such as happy-dom's, claim none, so their methods tell. */
export function classOf(value: unknown): string {
  const tag = tagOf(value);
  if ((tag !== "Object" && tag !== "FormData") || !isObject(value)) return tag;
  if (isPlainObject(value as unknown)) return tag;
  if (value.__v_isRef === true) return VUE_REF;
  if (hasMethods(value, "getBoundary", "getHeaders", "resume")) return FORM_DATA_STREAM;
  if (hasMethods(value, "append", "has", "entries")) {
    if (hasMethods(value, "getAll")) return hasMethods(value, "sort") ? "URLSearchParams" : "FormData";
    if (hasMethods(value, "getSetCookie")) return "Headers";
  }
  if (hasMethods(value, "arrayBuffer", "text")) {
    if (hasMethods(value, "clone")) return "status" in value ? "Response" : "Request";
    if (hasMethods(value, "slice")) return "name" in value ? "File" : "Blob";
  }
  return tag;
}

/** Names a value's kind for a message. The value itself could be a secret. */
export function kindOf(value: unknown): string {
  if (value == null || (typeof value === "number" && !isFinite(value))) return `${value}`;
  if (value === "") return "an empty string";
  if (!isObject(value)) return `a ${typeof value}`;
  if (Array.isArray(value)) return "an array";
  const name = classOf(value);
  if (name === VUE_REF) return "a Vue ref (pass its .value)";
  return name === "Object" ? "an object" : `this ${name}`;
}

/** Shows a value in a message. It is for places where no secret is ever given, such as a time limit. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  return typeof value === "number" || typeof value === "boolean" ? `${value}` : kindOf(value);
}

/** The text of a scalar, or of an object whose class has a `toString` of its own. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value === "number") return isFinite(value) ? `${value}` : undefined;
  if (typeof value === "bigint" || typeof value === "boolean") return `${value}`;
  if (!isObject(value) || !isFunction(value.toString)) return undefined;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return undefined;
  const text = `${value.toString()}`;
  return text.startsWith("[object ") || tagOf(value) === "Date" ? undefined : text;
}

/** True for an object that is no more than its properties. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return classOf(value) === "Object" && textOf(value) === undefined;
}

const COLLECTIONS = /* @__PURE__ */ new Set(["URLSearchParams", "Headers", "Map", "FormData"]);

/** True for what `entriesOf` can list. */
export function hasEntries(value: unknown): value is object {
  return isRecord(value) || COLLECTIONS.has(classOf(value));
}

/** Lists names and values, less those that are `undefined`. */
export function entriesOf(value: object): Entry[] {
  if (Symbol.iterator in value)
    return [...(value as Iterable<Entry>)].filter((entry) => entry[1] !== undefined);
  // Several times faster than `Object.entries`.
  const entries: Entry[] = [];
  for (const name of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined) entries.push([name, member]);
  }
  return entries;
}

export function namesOf(entries: readonly Entry[]): Set<string> {
  return new Set(entries.map(([name]) => name));
}

/** Lists `own`, then the defaults that it does not name. */
export function mergeEntries<Value>(own: Entry<Value>[] = [], defaults: Entry<Value>[]): Entry<Value>[] {
  if (!defaults.length) return own;
  const named = namesOf(own);
  return [...own, ...defaults.filter(([name]) => !named.has(name))];
}
