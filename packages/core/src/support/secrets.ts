import { mask } from "@restproxy/internal";
import type { Entry } from "./entries.js";
import { isHarmlessHeader } from "./headers.js";
import { percentEncode, splitQuery } from "./url.js";
import { textOf } from "./values.js";

/** What a request carried, for the masking of what is said about it. */
export interface Sent {
  url: string;
  headers: Record<string, string>;
  /** Default fields, which may have gone in its body. */
  fields?: Entry[];
}

/** A text, converted if it can be. */
function converted(convert: (text: string) => string, text: string): string {
  try {
    return convert(text);
  } catch {
    return text;
  }
}

/** A header's value, and the pieces of it that someone may quote alone: a token, a cookie, a Basic password. */
function secretsOfHeader(value: string): string[] {
  const credential = value.replace(/^(Bearer|Basic) /i, "");
  const pieces = credential.split(/[\s;=,"]+/).filter((piece) => piece.length > 5);
  const pair = value.startsWith("Basic ") ? converted(atob, credential).split(":") : [];
  return [credential, ...pieces, ...pair];
}

function secretsOf({ url, headers, fields = [] }: Sent): string[] {
  const values = splitQuery(url)[1]
    .split("&")
    .map((pair) => pair.slice(pair.indexOf("=") + 1));
  return [
    ...Object.entries(headers).flatMap(([name, value]) =>
      isHarmlessHeader(name) ? [] : secretsOfHeader(value),
    ),
    ...values.flatMap((value) => [value, converted(decodeURIComponent, value)]),
    ...fields.map(([, value]) => textOf(value) ?? ""),
  ];
}

/** A shorter value, such as a page number, is no secret, and masking it would garble the words around it. */
const SHORTEST_SECRET = 4;

/** Hides whatever a request carried, in a text that a library, a server or an interceptor wrote about it. */
export function maskSent(text: string, sent: Sent): string {
  const secrets = [...new Set(secretsOf(sent))].filter((secret) => secret.length >= SHORTEST_SECRET);
  // The longest first, since one may hold another.
  secrets.sort((a, b) => b.length - a.length);
  for (const secret of secrets)
    text = text.replaceAll(secret, "***").replaceAll(converted(percentEncode, secret), "***");
  return mask(text);
}
