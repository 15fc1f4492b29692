import { isDateLike, isoText } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { percentEncode } from "../url.js";
import { kindOf, textOf } from "../values.js";

export function encodeSegment(value: unknown): string {
  // A `Date` stays refused, as it has no one form in a path. A library's date would give its text for people.
  const text = isDateLike(value) && textOf(value) ? isoText(value) : textOf(value);
  if (text === undefined)
    throw new UsageError(`${kindOf(value)} cannot be a path segment. Pass a string or a number.`);
  // WHATWG URL resolves %2e%2e too, so encoding cannot protect a dot segment.
  if (/^\.{0,2}$/.test(text))
    throw new UsageError(`"${text}" cannot be a path segment: it would change the route.`);
  const encoded = percentEncode(text);
  return encoded === text ? text : encoded.replace(/%(2[14789AC]|3[AD]|40)/g, decodeURIComponent);
}

export function joinPath(path: string, more: string): string {
  return path.endsWith("/") ? path + more : `${path}/${more}`;
}
