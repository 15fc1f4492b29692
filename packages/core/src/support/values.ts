// Values may come from another realm (jest, an iframe), so nothing here compares prototypes.
import { isFunction, isObject, isPlainObject, tagOf } from "@restproxy/internal";

export const VUE_REF = "Vue ref";
export const FORM_DATA_STREAM = "form-data stream";

export function hasMethods(value: Record<string, unknown>, ...names: string[]): boolean {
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
