import { namesInQuery } from "@restproxy/internal";
import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import type { Base } from "../path/base.js";
import { joinPath } from "../path/segments.js";
import type { Route, Target } from "../path/target.js";
import { fillTemplates } from "../path/templates.js";
import type { Entry } from "../support/entries.js";
import { appendQuery } from "../support/url.js";
import { encodeValue } from "./params.js";

/** Where a call goes. */
export interface Address {
  /** The base, or what `$path` put in its place, with no query. */
  root: string;
  /** With the query of the base and of `$path`. */
  url: string;
  /** Those that are still to be added to `url`. */
  params: Entry[];
}

/** A default adds only a name that the query of a link or of `$path` lacks. `own` are the call's, which all stay. */
export function withoutTyped(entries: Entry[], own: Entry[] = [], { link, query }: Route): Entry[] {
  if (!query && !link?.query) return entries;
  const typed = namesInQuery(`${link?.query ?? ""}&${query}`);
  for (const [name] of own) typed.delete(name);
  return entries.filter(([name]) => !typed.has(name));
}

/** Fills a target's templates. `root` is the base or the link, and `settings` are those that may go there. */
export function addressOf(
  { route, path }: Target,
  root: Base,
  settings: Settings,
  callOptions: Layer,
): Address {
  let { params } = settings;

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
  return { root: rootUrl, url, params: withoutTyped(params, callOptions.params, route) };
}
