import { UsageError } from "../errors.js";
import type { Settings } from "../options/settings.js";
import { mergeEntries, namesOf, type Entry } from "../support/entries.js";
import { isToken } from "../support/headers.js";
import { originOf } from "../support/url.js";
import { textOf } from "../support/values.js";
import { splitPair, type CallCookies } from "./call-cookies.js";
import type { Outgoing, Step } from "./step.js";

function splitCookies(header = ""): Entry<string>[] {
  return header
    .split(";")
    .map(splitPair)
    .filter(([name]) => name);
}

export function checkCookie([name, value]: Entry): Entry<string | null> {
  const text = value === null ? value : textOf(value);
  const isPlain = text === null || (text !== undefined && /^[ -~]*$/.test(text) && !text.includes(";"));
  if (!isToken(name) || !isPlain)
    throw new UsageError(
      `the cookie "${name}" needs a plain name, and ASCII text with no ";". Encode it first.`,
    );
  return [name, text];
}

/** What a server has set during the call beats the `cookies` option, which beats a header, which beats the jar. */
async function addCookies(
  request: Outgoing,
  { cookies, cookieJar }: Settings,
  set: CallCookies,
): Promise<Outgoing> {
  const { cookie, ...headers } = request.headers;
  const fresh = set.matching(request.url);
  const freshNames = namesOf(fresh);
  const given = mergeEntries(cookies.map(checkCookie), splitCookies(cookie)).filter(
    ([name]) => !freshNames.has(name),
  );
  // A jar has been told of the fresh cookies too.
  const kept = cookieJar ? splitCookies(await cookieJar.getCookieString(request.url)) : fresh;
  const pairs = mergeEntries(given, kept).filter(([, value]) => value !== null);
  if (pairs.length) headers.cookie = pairs.map((pair) => pair.join("=")).join("; ");
  return { ...request, headers };
}

/** Sends cookies with each hop, and keeps in `set` those that it is answered with. */
export function withCookies(next: Step, set: CallCookies): Step {
  return async (request, scope, terms) => {
    const { url } = request;
    const { cookies, cookieJar } = terms.origins.trustedSettings;
    if (cookies.length || cookieJar || !set.isEmpty)
      request = await addCookies(request, terms.origins.settingsFor(originOf(url)), set);

    const response = await next(request, scope, terms);
    const lines = response.headers["set-cookie"];
    if (!lines) return response;
    for (const line of [lines].flat()) {
      set.store(line, url);
      await cookieJar?.setCookie(line, url, { ignoreError: true });
    }
    return response;
  };
}
