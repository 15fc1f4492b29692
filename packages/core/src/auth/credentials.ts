import { basicHeader as encodeBasic } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { LONE_SURROGATE } from "../support/bytes.js";
import { isRecord, kindOf, shown } from "../support/values.js";

/** An unset environment variable is the usual cause, and must never be sent as "undefined". */
export function requireText(value: unknown, name: string, mayBeEmpty = false): string {
  if (typeof value === "string" && (value || mayBeEmpty)) return value;
  throw new UsageError(
    `${name} must be a string${mayBeEmpty ? "" : " that is not empty"}, not ${kindOf(value)}.`,
  );
}

export function requireKnown(options: object, helper: string, names: string[]): void {
  if (!isRecord(options))
    throw new UsageError(`${helper}() takes an object of options, not ${kindOf(options)}.`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown)
    throw new UsageError(`${helper}() has no option "${unknown}". The options are ${names.join(", ")}.`);
}

export function requireOneOf(value: unknown, name: string, values: string[]): void {
  if (!values.includes(value as string))
    throw new UsageError(`${name} must be one of "${values.join('", "')}", not ${shown(value)}.`);
}

export function basicHeader(username: string, password: string): string {
  try {
    return encodeBasic(username, password);
  } catch {
    throw new UsageError(LONE_SURROGATE);
  }
}
