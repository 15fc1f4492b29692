import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import type { Base } from "../path/base.js";
import { checkHostSegments } from "../path/host.js";
import type { Target } from "../path/target.js";
import type { Entry } from "../support/entries.js";
import type { HeaderChanges, HeaderNames } from "../support/headers.js";
import { appendQuery } from "../support/url.js";
import { addressOf, withoutTyped, type Address } from "./address.js";
import { encodeQuery } from "./params.js";

/** A call's request before its params and body are encoded, which is how a wrapped library gets it. */
export interface Draft extends Address {
  method: string;
  /** True when `$path` has put a URL in the base's place. */
  isLink: boolean;
  fields: Entry[];
  headers: HeaderChanges;
  headerNames?: HeaderNames;
  body: unknown;
  allowsGetBody?: boolean;
}

/** The params and fields that a call was given itself, which are the same entries in its merged settings. */
export function givenEntries({ params = [], fields = [] }: Layer): Set<Entry> {
  return new Set([...params, ...fields]);
}

/** `base` is the client's or the link, and `settings` are those that may go there. */
export function draftRequest(
  target: Target,
  base: Base,
  method: string,
  settings: Settings,
  callOptions: Layer,
): Draft {
  if (base.hostSegments) checkHostSegments(base.hostSegments, settings.segments);
  const { root, url, params } = addressOf(target, base, settings, callOptions);
  const fields = withoutTyped(settings.fields, callOptions.fields, target.route);
  const { headers, headerNames, body } = settings;
  const isLink = !!target.route.link;
  return { method, root, isLink, url, params, fields, headers, headerNames, body, allowsGetBody: false };
}

/** A draft's whole URL, when none of its fields go in the body. */
export function urlOf({ url, params, fields }: Draft, settings: Settings): string {
  return appendQuery(url, encodeQuery(fields.length ? [...params, ...fields] : params, settings));
}
