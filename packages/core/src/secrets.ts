import { mask } from "./mask.js";
import { percentEncode } from "./url.js";
import { textOf, type Entry } from "./values.js";

/** What a request carried, for the masking of what is said about it. */
export interface Sent {
  url: string;
  headers: Record<string, string>;
  /** Default fields, which may have gone in its body. */
  fields?: Entry[];
}

/** The headers that hold no credentials, and so may go to any origin. */
export function isHarmlessHeader(name: string): boolean {
  return (
    name === "user-agent" ||
    name === "range" ||
    ["accept", "if-", "content-"].some((start) => name.startsWith(start))
  );
}

function attempt(decode: (text: string) => string, text: string): string {
  try {
    return decode(text);
  } catch {
    return text;
  }
}

function secretsOfHeader(name: string, value: string): string[] {
  const [, scheme = "", credential = value] =
    (name.endsWith("authorization") && /^(\S+) +(.+)/.exec(value)) || [];
  const pair =
    scheme.toLowerCase() === "basic"
      ? attempt((text) => decodeURIComponent(escape(atob(text))), credential)
      : "";
  return [
    credential,
    ...credential.split(/[\s;=,"]+/).filter((word) => word.length > 5),
    ...pair.split(/:(.*)/s),
  ];
}

function secretsOf({ url, headers, fields = [] }: Sent): string[] {
  const pairs = url.split(/\?(.*)/s)[1]?.split("&") ?? [];
  const inQuery = pairs.map((pair) => pair.slice(pair.indexOf("=") + 1));
  return [
    ...Object.entries(headers).flatMap(([name, value]) =>
      isHarmlessHeader(name) ? [] : secretsOfHeader(name, value),
    ),
    ...inQuery.flatMap((value) => [value, attempt(decodeURIComponent, value)]),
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
    text = text.replaceAll(secret, "***").replaceAll(attempt(percentEncode, secret), "***");
  return mask(text);
}
