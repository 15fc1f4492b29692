import { kindOf, shown, splitQuery } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { LONE_SURROGATE } from "./bytes.js";

/** Encodes all but `A-Z a-z 0-9 - . _ ~`. */
export function percentEncode(text: string): string {
  if (!/[^\w.~-]/.test(text)) return text;
  try {
    return encodeURIComponent(text).replace(/[!'()*]/g, percentByte);
  } catch {
    throw new UsageError(LONE_SURROGATE);
  }
}

/** The escape of a character that stands for one byte. */
export function percentByte(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** Encodes only what no URL can carry in its query, so that every transport sends the same bytes. */
export function encodeTypedQuery(query: string): string {
  return query.replace(/[^!$-&(-;=?-~]+/g, percentEncode);
}

export function appendQuery(url: string, query: string): string {
  return query ? url + (url.includes("?") ? "&" : "?") + query : url;
}

/** Parses an http(s) URL, less its fragment. */
export function httpUrl(url: string | URL, base?: string): URL | undefined {
  try {
    const parsed = new URL(url, base);
    // To set a part parses the URL again.
    if (parsed.href.includes("#")) parsed.hash = "";
    if (/^https?:/.test(parsed.protocol)) return parsed;
  } catch {
    // Each caller has its own error for this.
  }
  return undefined;
}

export function withoutUserinfo(url: URL): string {
  return url.origin + url.pathname + url.search;
}

/** For a URL that is already normal, which saves parsing it. */
export function originOf(url: string): string {
  return url.slice(0, url.indexOf("/", "https://".length));
}

/** Takes the pairs that `drop` picks out of a URL's query, and leaves the others as they are written. */
export function withoutParams(url: string, drop: (encodedName: string) => boolean): string {
  const [address, query] = splitQuery(url);
  const kept = query.split("&").filter((pair) => !drop(pair.split("=")[0]!));
  return appendQuery(address, kept.join("&"));
}

/** Header values are bytes, and servers put raw UTF-8 in the URLs there. */
export function escapeBytes(url: string): string {
  return url.replace(/[\x80-\xff]/g, percentByte);
}

/** An absolute URL, taken apart once. */
export interface AbsoluteUrl {
  origin: string;
  path: string;
  query: string;
  /** The `authorization` header that its userinfo makes. */
  basic?: string;
}

/** A text that is no URL may be a secret in the wrong place, so only what looks like an address is shown. */
export function describeUrl(url: unknown): string {
  const address =
    typeof url === "string" &&
    /^([a-z]+:\/\/)?([a-z]{1,9}|[a-z\d-]+(\.[a-z\d-]+)+)(:\d+)?(?=$|[/?])/.exec(url);
  return address ? shown(address[0]) : kindOf(url);
}

export function parseUrl(url: string | URL, relativeTo?: string, describe = kindOf): AbsoluteUrl {
  const parsed = httpUrl(url, relativeTo);
  if (!parsed)
    throw new UsageError(
      `expected an http:// or https:// URL, such as "https://api.example.com", not ${describe(url)}.`,
    );
  const { origin, pathname, search, username, password } = parsed;
  return {
    origin,
    path: pathname,
    query: search.slice(1),
    basic: username || password ? `Basic ${btoa(unescape(`${username}:${password}`))}` : undefined,
  };
}
