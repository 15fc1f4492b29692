import { UsageError } from "../errors.js";
import { httpUrl } from "./url.js";
import { kindOf, shown } from "./values.js";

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
    /^([a-z]+:\/\/)?(localhost|[a-z\d-]+(\.[a-z\d-]+)+)(:\d+)?(?=$|[/?])/.exec(url);
  return address ? shown(address[0]) : kindOf(url);
}

export function parseUrl(url: string | URL, relativeTo?: string, describe = kindOf): AbsoluteUrl {
  const parsed = httpUrl(url, relativeTo);
  if (!parsed) throw new UsageError(`expected an http:// or https:// URL, not ${describe(url)}.`);
  const { origin, pathname, search, username, password } = parsed;
  return {
    origin,
    path: pathname,
    query: search.slice(1),
    basic: username || password ? `Basic ${btoa(unescape(`${username}:${password}`))}` : undefined,
  };
}
