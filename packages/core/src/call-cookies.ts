// The cookies of one call, by RFC 6265. Each also stays with the origin that set it.
import type { Entry } from "./values.js";

interface Cookie {
  origin: string;
  path: string;
  name: string;
  /** `null` for a cookie that the server has removed. */
  value: string | null;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec";

function trim(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}

export function splitPair(pair: string): Entry<string> {
  const [name = "", value = ""] = pair.split(/=(.*)/s);
  return [trim(name), trim(value)];
}

/** Section 5.1.1. `Date.parse` would find a date in "0" and in "-1". */
function parseCookieDate(text: string): number | undefined {
  const time = /\b(\d\d?):(\d\d?):(\d\d?)\b/.exec(text);
  const words = text
    .replace(time?.[0] ?? "", " ")
    .toLowerCase()
    .split(/[^\da-z]+/);
  const month = words.map((word) => MONTHS.split(" ").indexOf(word.slice(0, 3))).find((index) => index >= 0);
  const dayAt = words.findIndex((word) => /^\d\d?(\D|$)/.test(word));
  const written = parseInt(words.find((word, index) => index !== dayAt && /^\d{2,4}(\D|$)/.test(word)) ?? "");
  if (!time || month === undefined || dayAt < 0 || isNaN(written)) return undefined;
  const year = written < 70 ? written + 2000 : written < 100 ? written + 1900 : written;
  return Date.UTC(year, month, parseInt(words[dayAt]!), +time[1]!, +time[2]!, +time[3]!);
}

/** Section 5.2. Of the valid attributes with one name, the last counts. */
function readAttributes(attributes: string[]): { path?: string; domain?: string; isExpired: boolean } {
  let path, domain, maxAge, expires;
  for (const [name, value] of attributes.map(splitPair)) {
    const attribute = name.toLowerCase();
    if (attribute === "path") path = value.startsWith("/") ? value : undefined;
    if (attribute === "domain" && value) domain = value.replace(/^\./, "").toLowerCase();
    if (attribute === "max-age" && /^-?\d+$/.test(value)) maxAge = Number(value);
    if (attribute === "expires") expires = parseCookieDate(value) ?? expires;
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
  /** By origin, path and name, in the order in which they were first set. */
  readonly #cookies = new Map<string, Cookie>();
  readonly #latest = new Map<string, string>();

  /** Keeps one `set-cookie` line of the response to `url` (section 5.3). */
  store(line: string, url: string): void {
    const [pair = "", ...attributes] = line.split(";");
    const [name, value] = splitPair(pair);
    if (!name || !pair.includes("=")) return;
    this.#latest.set(name, value);

    const { origin, hostname, pathname } = new URL(url);
    const { path = defaultPath(pathname), domain, isExpired } = readAttributes(attributes);
    if (domain && !`.${hostname}`.endsWith(`.${domain}`)) return;
    this.#cookies.set(`${origin} ${path} ${name}`, { origin, path, name, value: isExpired ? null : value });
  }

  /** The cookies for a URL, those with longer paths first (section 5.4). One that was removed has `null`. */
  matching(url: string): Entry<string | null>[] {
    const { origin, pathname } = new URL(url);
    return [...this.#cookies.values()]
      .filter((cookie) => cookie.origin === origin && matchesPath(pathname, cookie.path))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ name, value }) => [name, value]);
  }

  /** The latest value that each name was given. */
  byName(): Record<string, string> {
    return Object.fromEntries(this.#latest);
  }
}
