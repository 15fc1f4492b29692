import { UsageError } from "../errors.js";
import { httpUrl } from "../url.js";
import { kindOf, shown, type Entry } from "../values.js";
import { fillHost } from "./host.js";

/** An absolute URL, taken apart once. */
export interface Base {
  origin: string;
  path: string;
  query: string;
  /** The `authorization` header that its userinfo makes. */
  basic?: string;
  /** The values that templates in its host were filled with. */
  hostSegments?: Entry<string>[];
}

/** A text that is no URL may be a secret in the wrong place, so only what looks like an address is shown. */
function describe(url: unknown): string {
  const address =
    typeof url === "string" &&
    /^([a-z]+:\/\/)?(localhost|[a-z\d-]+(\.[a-z\d-]+)+)(:\d+)?(?=$|[/?])/.exec(url);
  return address ? shown(address[0]) : kindOf(url);
}

export function parseUrl(url: string | URL, relativeTo?: string): Base {
  const parsed = httpUrl(url, relativeTo);
  if (!parsed)
    throw new UsageError(`expected a URL that starts with http:// or https://, not ${describe(url)}.`);
  const { origin, pathname, search, username, password } = parsed;
  return {
    origin,
    path: pathname,
    query: search.slice(1),
    basic: username || password ? `Basic ${btoa(unescape(`${username}:${password}`))}` : undefined,
  };
}

/** Parses a base URL, whose host and path may hold templates. */
export function parseBase(url: string | URL, relativeTo?: string, segments: Entry[] = []): Base {
  const host = `${url}`.includes("{") ? fillHost(`${url}`, segments) : undefined;
  const base = parseUrl(host?.url ?? url, relativeTo);
  if (host?.used.length) base.hostSegments = host.used;
  if (typeof url !== "string" || url.includes("{")) {
    base.path = base.path.replace(/%7B(\+?[\w.$-]+)%7D/g, "{$1}");
  }
  return base;
}

/** Resolves a relative base against the page, which can change between calls. */
export function resolveBase(url: string): Base | undefined {
  return globalThis.location && parseBase(url, location.href);
}
