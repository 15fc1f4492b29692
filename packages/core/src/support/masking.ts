import {
  addedSegments,
  mask,
  maskPair,
  pairsOf,
  secretMasker,
  secretsOfRequest,
  textOf,
} from "@restproxy/internal";
import type { Entry } from "./entries.js";
import { isHarmlessHeader } from "./headers.js";

/** The names of the query params that each authenticator has been seen to add. A link or a redirect may repeat them. */
const addedBy = /* @__PURE__ */ new WeakMap<object, Set<string>>();

function nameOf(pair: string): string {
  return [...new URLSearchParams(pair).keys()][0] ?? "";
}

export function noteAuthParams(auth: object, before: string, signed: string): void {
  const own = pairsOf(before);
  // One that was taken out and put back at the end has moved.
  const added = pairsOf(signed).filter(
    (pair, index) => pair !== own[index] && (!own.includes(pair) || index >= own.length - 1),
  );
  addedBy.set(auth, new Set([...(addedBy.get(auth) ?? []), ...added.map(nameOf)]));
}

/** What decides which of a URL's query values are shown. */
export interface Unmasking {
  unmaskParams?: boolean | readonly string[];
  auth?: object | false;
}

export function isShownPair(pair: string, { unmaskParams, auth }: Unmasking = {}): boolean {
  if (!unmaskParams) return false;
  const name = nameOf(pair);
  if (auth && addedBy.get(auth)?.has(name)) return false;
  return unmaskParams === true || unmaskParams.includes(name) || unmaskParams.includes(name.split("[")[0]!);
}

/** A URL with its query values masked, but for those that the user has asked to see. */
export function maskedUrl(url: string, unmasking: Unmasking | undefined): string {
  return mask(url, (pair) => (isShownPair(pair, unmasking) ? pair : maskPair(pair)));
}

/** What a request carried, for the masking of what is said about it. */
export interface Sent {
  url: string;
  /** The URL before auth, which errors show. */
  unsignedUrl?: string;
  headers: Record<string, string>;
  /** Default fields, which may have gone in its body. */
  fields?: Entry[];
}

/** Hides whatever a request carried, in a text that a library, a server or an interceptor wrote about it. */
export function maskSent(text: string, sent: Sent): string {
  const { url, unsignedUrl = url, fields = [] } = sent;
  const secrets = [
    ...secretsOfRequest(sent, { header: (name) => !isHarmlessHeader(name), pair: () => true }),
    ...addedSegments(unsignedUrl, url),
    ...fields.map(([, value]) => textOf(value) ?? ""),
  ];
  return mask(secretMasker(secrets)(text));
}
