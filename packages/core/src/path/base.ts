import { UsageError } from "../errors.js";
import { httpUrl } from "../url.js";
import { kindOf } from "../values.js";

/** An absolute URL, taken apart once. */
export interface Base {
  origin: string;
  path: string;
  query: string;
  /** The `authorization` header that its userinfo makes. */
  basic?: string;
}

export function parseUrl(url: string | URL, relativeTo?: string): Base {
  const parsed = httpUrl(url, relativeTo);
  if (!parsed)
    throw new UsageError(`expected a URL that starts with http:// or https://, not ${kindOf(url)}.`);
  const { origin, pathname, search, username, password } = parsed;
  return {
    origin,
    path: pathname,
    query: search.slice(1),
    basic: username || password ? `Basic ${btoa(unescape(`${username}:${password}`))}` : undefined,
  };
}

/** Parses a base URL, whose path may hold templates. */
export function parseBase(url: string | URL, relativeTo?: string): Base {
  const base = parseUrl(url, relativeTo);
  if (typeof url !== "string" || url.includes("{")) {
    base.path = base.path.replace(/%7B(\+?[\w.$-]+)%7D/g, "{$1}");
  }
  return base;
}

/** Resolves a relative base against the page, which can change between calls. */
export function resolveBase(url: string): Base | undefined {
  return globalThis.location && parseBase(url, location.href);
}
