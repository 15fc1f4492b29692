import { describeUrl, parseUrl, type AbsoluteUrl } from "../support/absolute-url.js";
import type { Entry } from "../support/entries.js";
import { fillHost, refuseHostTemplate } from "./host.js";

export interface Base extends AbsoluteUrl {
  /** The values that templates in its host were filled with. */
  hostSegments?: Entry<string>[];
  /** True for an operation's own server, which stands in a link's place but comes from no outsider. */
  isServer?: boolean;
}

/** Parses a base URL, whose host and path may hold templates. */
export function parseBase(url: string | URL, relativeTo?: string, segments: Entry[] = []): Base {
  const host = `${url}`.includes("{") ? fillHost(`${url}`, segments) : undefined;
  const base: Base = parseUrl(host?.url ?? url, relativeTo, describeUrl);
  if (host?.used.length) base.hostSegments = host.used;
  // Parsing has escaped the braces of the path. In a string with no brace, such escapes are the user's own.
  if (typeof url !== "string" || url.includes("{")) {
    base.path = base.path.replace(/%7B(\+?[\w.$-]+)%7D/g, "{$1}");
  }
  return base;
}

function isRelative(url: unknown): url is string {
  return typeof url === "string" && ["/", "./", "../"].some((start) => url.startsWith(start));
}

/** Checks a client's base, and gives a function that reads it. A relative one follows the page, which can change. */
export function baseReader(url: string | URL, segments: Entry[]): () => Base | undefined {
  if (isRelative(url)) return () => globalThis.location && parseBase(url, location.href);
  const base = parseBase(url, undefined, segments);
  refuseHostTemplate(base.origin);
  return () => base;
}
