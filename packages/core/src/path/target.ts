import type { Client } from "../call.js";
import { UsageError } from "../errors.js";
import { mergeSettings, type Settings } from "../request/settings.js";
import { toLayer, type Layer } from "../request/layer.js";
import { encodeTypedQuery, percentEncode } from "../url.js";
import { kindOf, classOf } from "../values.js";
import { parseUrl, type Base } from "./base.js";
import { joinPath } from "./segments.js";
import { TEMPLATE } from "./templates.js";

/** What stays the same as segments are added. */
export interface Route {
  client: Client;
  /** The options of the client and of each `$with`, kept apart because they go to different origins. */
  layers: Layer[];
  /** Those layers, merged once. */
  settings: Settings;
  /** The URL that `$path` put in the base's place. */
  link?: Base;
  /** The query of `$path` strings. */
  query: string;
}

/** Where a node points. `path` is encoded, and is empty or starts with a slash. */
export interface Target {
  route: Route;
  path: string;
  /** The path, with `{}` for each value that was given in the call form. */
  template: string;
}

export function withOptions({ route, path, template }: Target, options: unknown): Target {
  const layer = toLayer(options, route.link?.origin);
  return {
    route: { ...route, layers: [...route.layers, layer], settings: mergeSettings(route.settings, layer) },
    path,
    template,
  };
}

const NOT_PATH_TEXT = /* @__PURE__ */ new RegExp(
  `${TEMPLATE.source}|%(?![\\da-fA-F]{2})|[^\\w.~!'()*:@$,=+;&%/-]`,
  "gu",
);

/** Follows `$path`: a URL replaces all, and a string is appended. */
export function withResource({ route, path, template }: Target, resource: unknown): Target {
  if (classOf(resource) === "URL") {
    const link = parseUrl(resource as URL);
    const target = { route: { ...route, link, query: "" }, path: "", template: "" };
    return link.basic ? withOptions(target, { headers: { authorization: link.basic } }) : target;
  }
  if (!resource || typeof resource !== "string") {
    throw new UsageError(`$path takes a URL or a string that is not empty, not ${kindOf(resource)}.`);
  }
  if (/^https?:\/\//i.test(resource)) {
    throw new UsageError("$path appends a string. To leave the base, use $path(new URL(link)).");
  }
  const [, typedPath = "", typedQuery = ""] = /^([^?]*)\??(.*)/s.exec(resource)!;
  if (/(^|\/)(\.|%2e){1,2}(\/|$)/i.test(typedPath)) {
    throw new UsageError('$path refuses "." and "..": they would change the route.');
  }
  const more = typedPath.replace(NOT_PATH_TEXT, (text, _, name) => (name ? text : percentEncode(text)));
  return {
    route: { ...route, query: [route.query, encodeTypedQuery(typedQuery)].filter(Boolean).join("&") },
    path: more ? joinPath(path, more.replace(/^\//, "")) : path,
    template: more ? joinPath(template, more.replace(/^\//, "")) : template,
  };
}
