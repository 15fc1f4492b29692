// The one masker of secrets, for errors and logs: it hides a known value wherever a server or a library has echoed it.
import { utf8AsLatin1 } from "./bytes.js";
import { pairsOf, splitQuery } from "./query.js";

export const MASK = "***";

/** A shorter value, such as a page number, is no secret, and masking it would garble the words around it. */
const SHORTEST_SECRET = 4;
/** A longer value is masked in pieces, since engines limit the size of a pattern. */
const PIECES = /.{1,2000}/gsu;

/** A text, converted if it can be. */
export function converted(convert: (text: string) => string, text: string): string {
  try {
    return convert(text);
  } catch {
    return text;
  }
}

/** Reads a text that has one byte in each character as UTF-8, if it is that. */
export function fromUtf8Bytes(bytes: string): string {
  return converted((text) => decodeURIComponent(escape(text)), bytes);
}

/** A header's value, and the pieces of it that someone may quote alone: a token, a cookie, a Basic password. */
export function secretsOfHeader(value: string): string[] {
  const credential = value.replace(/^(Bearer|Basic) /i, "");
  const afterScheme = value.replace(/^\w+ (?=\S+$)/, "");
  const members = credential.split(/[\s;,"]+/);
  // A `=` may also be the padding of a token that has no name.
  const pieces = members
    .map((member) => member.replace(/^[^=]*=(?!=*$)/, ""))
    .filter((piece) => piece.length > 5);
  const basic = /^basic /i.test(value) ? converted(atob, credential).split(/:(.*)/s) : [];
  return [credential, afterScheme, ...pieces, ...basic].map(fromUtf8Bytes);
}

/** Says which parts of a request are secret. */
export interface SecretParts {
  header(name: string, value: string): boolean;
  /** Is given a `name=value` of the query, as it is written. */
  pair(pair: string): boolean;
}

/** The values that a request carries in its secret parts. */
export function secretsOfRequest(
  { url, headers }: { url: string; headers: Record<string, string> },
  isSecret: SecretParts,
): string[] {
  const inHeaders = Object.entries(headers).flatMap(([name, value]) =>
    isSecret.header(name, value) ? secretsOfHeader(value) : [],
  );
  const inQuery = pairsOf(url)
    .filter(isSecret.pair)
    .map((pair) => pair.slice(pair.indexOf("=") + 1));
  return [...inHeaders, ...inQuery];
}

/** The path segments that a URL has gained, where an authenticator may have put a key. */
export function addedSegments(before: string, after: string): string[] {
  const own = splitQuery(before)[0].split("/");
  return splitQuery(after)[0]
    .split("/")
    .filter((segment) => !own.includes(segment));
}

/** Matches a character that is no letter or digit: as it is, as its UTF-8 bytes, or escaped for a URL, JSON or XML. */
function anySpelling(character: string): string {
  const bytes = converted(utf8AsLatin1, character);
  const literal = character < "\x80" ? `\\${character}` : `${character}|${bytes}`;
  const percent = `(?:%(?:25)?[\\da-fA-F]{2}){${bytes.length}}`;
  const json = `(?:\\\\{1,2}u[\\da-fA-F]{4}){${character.length}}|\\\\{1,3}[/"\\\\bfnrt]`;
  return `(?:${percent}|${json}|&#?\\w{2,7};|${literal}${character === " " ? "|\\+" : ""})`;
}

function withoutSecret(text: string, secret: string): string {
  // Letters and digits have one spelling. Most texts lack some of them, and are spared a pattern, which is slow to make.
  if (!secret.split(/\W+/).every((word) => text.includes(word))) return text;
  return text.replace(new RegExp(secret.replace(/\W/gu, anySpelling), "g"), MASK);
}

/** Gives a function that hides these values in a text, however they are escaped there. */
export function secretMasker(secrets: readonly string[]): (text: string) => string {
  const decoded = secrets.flatMap((secret) => [secret, converted(decodeURIComponent, secret)]);
  const pieces = [...new Set(decoded)]
    .flatMap((secret) => secret.match(PIECES) ?? [])
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    // The longest first, since one may hold another.
    .sort((a, b) => b.length - a.length);
  return (text) => pieces.reduce(withoutSecret, text);
}
