import { namesInQuery } from "@restproxy/internal";
import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import type { Base } from "../path/base.js";
import { checkHostSegments } from "../path/host.js";
import { joinPath } from "../path/segments.js";
import type { Target } from "../path/target.js";
import { fillTemplates } from "../path/templates.js";
import type { Entry } from "../support/entries.js";
import type { HeaderChanges, HeaderNames } from "../support/headers.js";
import { appendQuery } from "../support/url.js";
import { encodeQuery, encodeValue } from "./params.js";

/** A call's request before its params and body are encoded, which is how a wrapped library gets it. */
export interface Draft {
  method: string;
  /** The base, or what `$path` put in its place, with no query. */
  root: string;
  /** True when `$path` has put a URL in the base's place. */
  isLink: boolean;
  /** With the query of the base and of `$path`. */
  url: string;
  params: Entry[];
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

/** Works out a call's URL. `root` is the base or the link, and `settings` are those that may go there. */
export function draftRequest(
  { route, path }: Target,
  root: Base,
  method: string,
  settings: Settings,
  callOptions: Layer,
): Draft {
  if (root.hostSegments) checkHostSegments(root.hostSegments, settings.segments);
  let { params, fields } = settings;

  /** A param that fills a template is not sent in the query as well. */
  function takeValue(name: string): unknown {
    const isNamed = (entry: Entry): boolean => entry[0] === name;
    const segment = settings.segments.find(isNamed)?.[1];
    if (segment != null) return segment;
    params = params.filter((entry) => !isNamed(entry));
    return settings.params.find(isNamed)?.[1];
  }

  const rootUrl = root.origin + fillTemplates(root.path, takeValue);
  let url = path ? joinPath(rootUrl, fillTemplates(path, takeValue).slice(1)) : rootUrl;
  if (path && settings.trailingSlash) url = joinPath(url, "");
  const query = fillTemplates(route.query, takeValue, (value) => encodeValue("$path", value));
  url = appendQuery(appendQuery(url, root.query), query);

  if (query || route.link?.query) {
    // A default adds only a name that the query lacks.
    const typed = namesInQuery(`${route.link?.query ?? ""}&${query}`);
    const given = givenEntries(callOptions);
    const isAdded = (entry: Entry): boolean => given.has(entry) || !typed.has(entry[0]);
    params = params.filter(isAdded);
    fields = fields.filter(isAdded);
  }

  const { headers, headerNames, body } = settings;
  return {
    method,
    root: rootUrl,
    isLink: !!route.link,
    url,
    params,
    fields,
    headers,
    headerNames,
    body,
    allowsGetBody: false,
  };
}

/** A draft's whole URL, when none of its fields go in the body. */
export function urlOf({ url, params, fields }: Draft, settings: Settings): string {
  return appendQuery(url, encodeQuery(fields.length ? [...params, ...fields] : params, settings));
}
