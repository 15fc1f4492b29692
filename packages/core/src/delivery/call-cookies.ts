// The cookies of one call, by RFC 6265. Each also stays with the origin that set it.
import { parseHttpDate } from "@restproxy/internal";
import type { Entry } from "../support/entries.js";

interface Cookie {
  origin: string;
  path: string;
  name: string;
  /** `null` for a cookie that the server has removed. */
  value: string | null;
}

function trim(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}

export function splitPair(pair: string): Entry<string> {
  const [name = "", value = ""] = pair.split(/=(.*)/s);
  return [trim(name), trim(value)];
}

/** Section 5.2. Of the valid attributes with one name, the last counts. */
function readAttributes(attributes: string[]): { path?: string; domain?: string; isExpired: boolean } {
  let path, domain, maxAge, expires;
  for (const [name, value] of attributes.map(splitPair)) {
    const attribute = name.toLowerCase();
    if (attribute === "path") path = value.startsWith("/") ? value : undefined;
    if (attribute === "domain" && value) domain = value.replace(/^\./, "").toLowerCase();
    if (attribute === "max-age" && /^-?\d+$/.test(value)) maxAge = Number(value);
    if (attribute === "expires") expires = parseHttpDate(value) ?? expires;
  }
  return {
    path,
    domain,
    isExpired: maxAge === undefined ? (expires ?? Infinity) <= Date.now() : maxAge <= 0,
  };
}

/** Section 5.1.4. */
function defaultPath(pathname: string): string {
  return pathname.slice(0, pathname.lastIndexOf("/")) || "/";
}

function matchesPath(pathname: string, path: string): boolean {
  return pathname === path || pathname.startsWith(path.endsWith("/") ? path : `${path}/`);
}

export class CallCookies {
  /** By origin, path and name, in the order in which they were first set. Most calls meet no cookie, and make no map. */
  #cookies?: Map<string, Cookie>;
  #latest?: Map<string, string>;

  get isEmpty(): boolean {
    return !this.#cookies;
  }

  /** Keeps one `set-cookie` line of the response to `url` (section 5.3). */
  store(line: string, url: string): void {
    const [pair = "", ...attributes] = line.split(";");
    const [name, value] = splitPair(pair);
    if (!name || !pair.includes("=")) return;
    (this.#latest ??= new Map()).set(name, value);

    const { origin, hostname, pathname } = new URL(url);
    const { path = defaultPath(pathname), domain, isExpired } = readAttributes(attributes);
    if (domain && !`.${hostname}`.endsWith(`.${domain}`)) return;
    (this.#cookies ??= new Map()).set(`${origin} ${path} ${name}`, {
      origin,
      path,
      name,
      value: isExpired ? null : value,
    });
  }

  /** The cookies for a URL, those with longer paths first (section 5.4). One that was removed has `null`. */
  matching(url: string): Entry<string | null>[] {
    const { origin, pathname } = new URL(url);
    return [...(this.#cookies?.values() ?? [])]
      .filter((cookie) => cookie.origin === origin && matchesPath(pathname, cookie.path))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => [name, value]);
  }

  /** The latest value that each name was given. */
  byName(): Record<string, string> {
    return Object.fromEntries(this.#latest ?? []);
  }
}
