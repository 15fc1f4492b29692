import type { Call, Outgoing, Step } from "../call.js";
import { CallCookies, splitPair } from "../call-cookies.js";
import { UsageError } from "../errors.js";
import { isToken } from "../request/headers.js";
import { settingsFor } from "../request/origins.js";
import { originOf } from "../url.js";
import { mergeEntries, namesOf, textOf, type Entry } from "../values.js";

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

/** What a server has set during the call beats the `cookies` option, which beats a header, which beats the jar. */
async function addCookies(request: Outgoing, origin: string, call: Call): Promise<Outgoing> {
  const { cookies, cookieJar } = settingsFor(call, origin);
  const { cookie, ...headers } = request.headers;
  const fresh = call.cookies?.matching(request.url) ?? [];
  const freshNames = namesOf(fresh);

  const given = mergeEntries(cookies.map(checkCookie), splitCookies(cookie)).filter(
    ([name]) => !freshNames.has(name),
  );
  const kept = cookieJar ? splitCookies(await cookieJar.getCookieString(request.url)) : fresh;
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
      (call.cookies ??= new CallCookies()).store(line, url);
      await cookieJar?.setCookie(line, url, { ignoreError: true });
    }
    return response;
  };
}
