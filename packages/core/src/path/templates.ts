import { UsageError } from "../errors.js";
import { encodeSegment } from "./segments.js";

/** `{name}` or `{+name}`. Encoded segments have no braces, so users' text is never taken for one. */
export const TEMPLATE = /\{(\+?)([^\s{}/?"':,]+)\}/g;

export function fillTemplates(
  text: string,
  valueOf: (name: string) => unknown,
  encode: (value: unknown) => string = encodeSegment,
): string {
  if (!text.includes("{")) return text;
  return text.replace(TEMPLATE, (template, keepSlashes: string, name: string) => {
    const value = valueOf(name);
    if (value == null) throw new UsageError(`${template} has no value. Give it in segments or params.`);
    return keepSlashes && typeof value === "string" ? value.split("/").map(encode).join("/") : encode(value);
  });
}
