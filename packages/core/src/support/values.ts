// Values may come from another realm (jest, an iframe), so nothing here compares prototypes.
import { isDateLike, isFunction, isObject, isoText, tagOf } from "@restproxy/internal";

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => isFunction(Object(value)[name]));
}

/** Names a value's kind for a message. The value itself could be a secret. */
export function kindOf(value: unknown): string {
  if (value == null || (typeof value === "number" && !isFinite(value))) return `${value}`;
  if (value === "") return "an empty string";
  if (!isObject(value)) return `a ${typeof value}`;
  if (Array.isArray(value)) return "an array";
  if (value.__v_isRef) return "a Vue ref (pass its .value)";
  const tag = tagOf(value);
  // A stand-in for a platform class, such as happy-dom's, claims none.
  return isRecord(value)
    ? "an object"
    : `this ${tag === "Object" ? (value as object).constructor?.name : tag}`;
}

/** Shows a value in a message. It is for places where no secret is ever given, such as a time limit. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 60));
  return typeof value === "number" || typeof value === "boolean" ? `${value}` : kindOf(value);
}

/** The text of a scalar, or of an object whose class has a `toString` of its own. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (Number.isFinite(value) || typeof value === "bigint" || typeof value === "boolean") return `${value}`;
  if (!isObject(value) || !isFunction(value.toString)) return undefined;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return undefined;
  const text = `${value.toString()}`;
  return text.startsWith("[object ") || tagOf(value) === "Date" ? undefined : text;
}

/** The text of a parameter that is no array or record. */
export function paramText(value: unknown): string | undefined {
  return isDateLike(value) ? isoText(value) : textOf(value);
}

/** True for a Vue ref, and for a stand-in for a platform's form, headers or blob, such as happy-dom's. */
export function isStandIn({ __v_isRef, append, has, arrayBuffer }: Record<string, unknown>): boolean {
  return __v_isRef === true || (isFunction(append) && isFunction(has)) || isFunction(arrayBuffer);
}

/** True for an object that is no more than its properties. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    tagOf(value) === "Object" && !isStandIn(value as Record<string, unknown>) && textOf(value) === undefined
  );
}
