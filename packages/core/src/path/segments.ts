import { isDateLike, isoText } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { percentEncode } from "../support/url.js";
import { kindOf, textOf } from "../support/values.js";

/** The escapes of `! $ ' ( ) * , : = @`, which mean nothing in a path, and which APIs such as OData expect bare. */
const HARMLESS_ESCAPE = /%(21|24|27|28|29|2A|2C|3A|3D|40)/g;

export function encodeSegment(value: unknown): string {
  // A `Date` stays refused, as it has no one form in a path. A library's date would give its text for people.
  const text = isDateLike(value) && textOf(value) ? isoText(value) : textOf(value);
  if (text === undefined)
    throw new UsageError(`${kindOf(value)} cannot be a path segment. Pass a string or a number.`);
  // WHATWG URL resolves %2e%2e too, so encoding cannot protect a dot segment.
  if (text === "" || text === "." || text === "..")
    throw new UsageError(`"${text}" cannot be a path segment: it would change the route.`);
  return encodeText(text);
}

export function encodeText(text: string): string {
  const encoded = percentEncode(text);
  return encoded === text ? text : encoded.replace(HARMLESS_ESCAPE, decodeURIComponent);
}

export function joinPath(path: string, more: string): string {
  return path.endsWith("/") ? path + more : `${path}/${more}`;
}
