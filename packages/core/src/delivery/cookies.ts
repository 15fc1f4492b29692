import type { Call, Outgoing, Step } from "../call.js";
import { UsageError } from "../errors.js";
import { isToken } from "../request/headers.js";
import { settingsFor } from "../request/origins.js";
import { originOf } from "../url.js";
import { mergeEntries, textOf, type Entry } from "../values.js";

function splitPair(pair: string): Entry<string> {
  const [, name, value] = /([^=]*)=?(.*)/.exec(pair)!;
  return [name!.trim(), value!.trim()];
}

function splitCookies(header = ""): Entry<string>[] {
  return header
    .split(";")
    .map(splitPair)
    .filter(([name]) => name);
}

function checkCookie([name, value]: Entry): Entry<string | null> {
  const text = value === null ? value : textOf(value);
  if (!isToken(name) || text === undefined || /[^ -:<-~]/.test(text ?? "")) {
    throw new UsageError(
      `the cookie "${name}" needs a plain name, and ASCII text with no ";". Encode it first.`,
    );
  }
  return [name, text];
}

function isExpired(line: string): boolean {
  const maxAge = /;\s*max-age=(-?\d+)/i.exec(line)?.[1];
  return maxAge ? +maxAge <= 0 : Date.parse(/;\s*expires=([^;]*)/i.exec(line)?.[1] ?? "") <= Date.now();
}

/** What a server has set during the call beats the `cookies` option, which beats a header, which beats the jar. */
async function addCookies(request: Outgoing, origin: string, call: Call): Promise<Outgoing> {
  const { cookies, cookieJar } = settingsFor(call, origin);
  const { cookie, ...headers } = request.headers;
  const fresh = new Map<string, string | null>();
  for (const set of call.cookies ?? [])
    if (`${request.url.split("?")[0]}/`.startsWith(set.prefix))
      fresh.set(set.name, set.expired ? null : set.value);

  const given = mergeEntries(cookies.map(checkCookie), splitCookies(cookie)).filter(
    ([name]) => !fresh.has(name),
  );
  const kept = cookieJar ? splitCookies(await cookieJar.getCookieString(request.url)) : [...fresh];
  const pairs = mergeEntries(given, kept).filter(([, value]) => value !== null);
  if (pairs.length) headers.cookie = pairs.map((pair) => pair.join("=")).join("; ");
  return { ...request, headers };
}

/** Sends cookies with each hop, and keeps those that it is answered with. */
export function withCookies(next: Step): Step {
  return async (request, scope, call) => {
    const { cookies, cookieJar } = call.all;
    const { url } = request;
    if (cookies.length || cookieJar || call.cookies) request = await addCookies(request, originOf(url), call);
    const response = await next(request, scope, call);
    const lines = response.headers["set-cookie"];
    for (const line of lines ? [lines].flat() : []) {
      const [name, value] = splitPair(line.split(";")[0]!);
      const prefix = `${originOf(url)}${/;\s*path=(\/[^;\s]*)/i.exec(line)?.[1]?.replace(/\/$/, "") ?? ""}/`;
      if (name) (call.cookies ??= []).push({ prefix, name, value, expired: isExpired(line) });
      await cookieJar?.setCookie(line, url, { ignoreError: true });
    }
    return response;
  };
}
