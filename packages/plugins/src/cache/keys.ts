// What tells one cached response from another. In doubt, requests are kept apart.
import type { Connection, ExchangeInfo, RequestHead, WireRequest } from "@restproxy/core";
import {
  addedSegments,
  latin1,
  pairsOf,
  secretMasker,
  secretsOfRequest,
  splitQuery,
} from "@restproxy/internal";
import { BoundedMap } from "../support/bounded-map.js";
import { digest, idOf } from "../support/digest.js";
import { namesIn } from "./fields.js";
import type { Detail } from "./status.js";

const STANDARD =
  /^(accept(-charset|-encoding|-language)?|cache-control|pragma|if-none-match|if-modified-since|user-agent|content-length|connection|te|priority)$/;
/** These differ from one request to the next, and change nothing in the answer. */
const TRACING =
  /^(trace(parent|state)|b3|x-b3-.*|sentry-trace|uber-trace-id|x-amzn-trace-id|x-cloud-trace-context|x-datadog-.*|(x-)?(ms-client-)?(request|correlation|trace)-id)$/;
/** So do these members of `baggage`. Any other may name a tenant or a user. */
const TRACING_BAGGAGE = /^\s*(sentry-[^=]*|(trace|span|request|correlation)[-_.]?id)\s*=/i;
const MOST_REMEMBERED = 1000;

/** Whose request it is, and for what. Requests with equal subjects share entries. */
export interface Subject {
  url: string;
  /** A line for what is no header, and then a line for each header that may be a credential. */
  user: string;
}

/** A header's value less what is only for tracing, or `undefined` if that is all of it. */
function withoutTracing(name: string, value: string): string | undefined {
  if (name !== "baggage") return TRACING.test(name) ? undefined : value;
  const members = value.split(",").filter((member) => !TRACING_BAGGAGE.test(member));
  return members.join(",").trim() || undefined;
}

function credentialIn(name: string, value: string): string | undefined {
  return STANDARD.test(name) ? undefined : withoutTracing(name, value);
}

/** A request's URL less a credential that auth has put in its query. What a plug-in has changed in it must stay. */
function withoutAuth({ url }: RequestHead, { beforeAuth, signedUrl }: ExchangeInfo): string {
  return url === signedUrl ? beforeAuth.url : url;
}

// No URL or header holds a line break, and the rest is quoted, so different parts never make the same text. Stored keys
// are digests of these texts, so they must stay as they are.

/** The subject of a request whose user `identity` has named. */
export function namedSubject(request: RequestHead, name: string, info: ExchangeInfo): Subject {
  return { url: withoutAuth(request, info), user: `name ${JSON.stringify(name)}` };
}

/** The subject of a request whose user is known only by its credentials. */
export function subjectOf(request: RequestHead, { carriers }: Connection, info: ExchangeInfo): Subject {
  const { auth, beforeAuth } = info;
  const signer = auth?.signsEachRequest ? auth.identity?.() : undefined;
  const { headers } = signer === undefined ? request : beforeAuth;
  let user = "";
  if (signer !== undefined || carriers.length) user += JSON.stringify([signer, ...carriers.map(idOf)]);
  for (const name of Object.keys(headers).sort()) {
    const credential = credentialIn(name, headers[name]!);
    if (credential !== undefined) user += `\n${name}:${credential}`;
  }
  if (signer === undefined) return { url: request.url, user };

  // What a plug-in has added to a signed request counts too.
  for (const [name, value] of Object.entries(request.headers).sort()) {
    const credential =
      name === "authorization" || value === headers[name] ? undefined : credentialIn(name, value);
    if (credential !== undefined) user += `\n+${name}:${credential}`;
  }
  return { url: withoutAuth(request, info), user };
}

/** True if a body quotes what may be a credential of the request, in a header or in what auth added to the URL. */
export function echoesCredential(
  body: Uint8Array,
  request: RequestHead,
  { beforeAuth, sent }: ExchangeInfo,
): boolean {
  const signed = sent ?? request;
  const inPath = addedSegments(beforeAuth.url, signed.url);
  const ownPairs = pairsOf(beforeAuth.url);
  const secrets = secretsOfRequest(signed, {
    header: (name, value) => credentialIn(name, value) !== undefined,
    pair: (pair) => !ownPairs.includes(pair),
  });
  const text = latin1(body);
  return secretMasker([...inPath, ...secrets])(text) !== text;
}

/** The name of the first header in which two users differ. */
function differenceOf(one: string, other: string): string {
  const ours = one.split("\n").slice(1);
  const theirs = other.split("\n").slice(1);
  const line = ours.find((it) => !theirs.includes(it)) ?? theirs.find((it) => !ours.includes(it));
  return line ? line.slice(line.startsWith("+") ? 1 : 0, line.indexOf(":")) : "transport-or-signer";
}

/** RFC 9111, section 4.1, for the fields whose syntax is known. */
function normalised(name: string, value: string): string {
  return /^accept-(charset|encoding|language)$/.test(name) ? value.toLowerCase().replace(/\s+/g, "") : value;
}

/** Makes the keys of records, which show no secret. */
export class Keys {
  readonly #isOwnStore: boolean;
  /** A digest takes longer than the rest of a hit. */
  readonly #digests = new BoundedMap<string>(MOST_REMEMBERED);
  /** For whom each URL was last stored. */
  readonly #lastUsers = new BoundedMap<string>(MOST_REMEMBERED);

  constructor(isOwnStore: boolean) {
    this.#isOwnStore = isOwnStore;
  }

  /** Drops the credentials that it holds. */
  forget(): void {
    this.#digests.clear();
    this.#lastUsers.clear();
  }

  #digest(text: string, prefix = ""): string {
    let known = this.#digests.get(text);
    if (!known) {
      known = prefix + digest(text);
      this.#digests.set(text, known);
    }
    return known;
  }

  /** A URL may hold a secret. Nobody can read the cache's own store, so there a new URL is spared its digests. */
  ofEntries({ url, user }: Subject): string {
    return this.#isOwnStore ? `${this.#digest(user)} ${url}` : this.#digest(`${url}\n${user}`, "cache:");
  }

  /**
   * The keys of the stamps that a URL's entries depend on, that of its path last. An earlier release knows only the stamp
   * of a whole URL, so in a store that it may share, a URL with a query has that one too.
   */
  ofStamps(url: string): string[] {
    const [path] = splitQuery(url);
    if (this.#isOwnStore) return [path];
    return (path === url ? [url] : [url, path]).map((one) => this.#digest(one, "cache-url:"));
  }

  /** A digest of a request's values for the fields that `vary` names. The key already stands for the credential. */
  ofVariant(vary: string | undefined, { headers }: RequestHead, isNamed: boolean): string {
    if (!vary) return "";
    const names = namesIn(vary).filter((name) => name !== "authorization" && !(isNamed && name === "cookie"));
    const valueOf = (name: string): string | null =>
      Object.hasOwn(headers, name) ? normalised(name, headers[name]!) : null;
    return this.#digest(JSON.stringify(names.sort().map((name) => [name, valueOf(name)])));
  }

  /** Stands for a cookie's `name=value`. A named user stays the same user when a cookie's value rolls. */
  ofCookie(pair: string, isNamed: boolean): string {
    return this.#digest(JSON.stringify(isNamed ? pair.split("=", 1)[0]!.trim() : pair));
  }

  /** Notes for whom a URL is stored, and says what kept this request from the entry of the one before. */
  noteStored({ url, user }: Subject): Detail | undefined {
    const last = this.#lastUsers.get(url) ?? user;
    this.#lastUsers.set(url, user);
    return last === user ? undefined : `differs-in-${differenceOf(user, last)}`;
  }
}

/** With the key of the entries, this is equal for requests that may be shared. */
export function sharedPart({ headers, keepCoding }: WireRequest, isSigned: boolean): string {
  let text = keepCoding ?? "";
  for (const name in headers) {
    const value = isSigned && name === "authorization" ? undefined : withoutTracing(name, headers[name]!);
    if (value !== undefined) text += `\n${name}:${value}`;
  }
  return text;
}
