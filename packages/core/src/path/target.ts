import { kindOf, splitQuery, tagOf } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { asDefaults, type Layer, type NodeLayers } from "../options/layer.js";
import { mergeLayers, mergeSettings, type Settings } from "../options/settings.js";
import type { Unmasking } from "../support/masking.js";
import { encodeTypedQuery, parseUrl, percentEncode } from "../support/url.js";
import type { Base } from "./base.js";
import { joinPath } from "./segments.js";

/** A call, as its node was asked for it. */
export interface Invocation {
  method: string;
  /** A verb's first argument: params or a body. */
  first?: unknown;
  options?: unknown;
  /** True for `$request`, which alone may give a GET a body. With `get`, that is most likely a slip. */
  isExplicit?: boolean;
  /** For a call that its reader makes again: all of the call's own options, as they were at the call. */
  again?: Layer;
  /** For a page of `$paginate`, which resolves to a `Success`. */
  walk?: Walk;
}

/** What the pages of one `$paginate` share. */
export interface Walk {
  /** The node of the first page. */
  readonly start: Target;
  /** The options of the page that is being asked for. */
  layer: Layer;
  /** Where the last page was asked for, for a client that has no base to hold links to. */
  origin?: string;
  /** What the last page's call shows of a URL. A generated client's authenticator is known only there. */
  unmasking?: Unmasking;
}

/** What nodes need of the client that they belong to. `createClient` and `wrap` each have a kind of their own. */
export interface Client {
  /** Checks one object of options, and copies it. */
  readOptions(options: unknown): Layer;

  /** It is absent where there is no valid one. */
  base(): Base | undefined;
  call(target: Target, invocation: Invocation): Promise<unknown>;
  /** The URL that a GET would use, before auth. */
  url(target: Target, layer: Layer): string;
  close(): Promise<void>;
  /** Takes a call-form value that a plain client would not, or gives `undefined`. */
  grow?(target: Target, value: unknown): Target | undefined;
  /** True when a param that is named like an option is known to be a param. */
  hasParam?(target: Target, method: string, name: string): boolean;
}

/** What stays the same as segments are added. */
export interface Route {
  client: Client;
  /** Kept apart, because they go to different origins. */
  layers: NodeLayers;
  /** Those layers, merged once. */
  settings: Settings;
  /** The URL that `$path` put in the base's place. */
  link?: Base;
  /** The query of `$path` strings. */
  query: string;
}

/** Where a node points. */
export interface Target {
  route: Route;
  /** Encoded. It is empty, or starts with a slash. */
  path: string;
  /** The path, with `{}` for each value that was given in the call form. */
  template: string;
}

export function rootTarget(client: Client, options: unknown): Target {
  const layer = asDefaults(client.readOptions(options));
  const layers = { client: [layer] };
  return {
    route: { client, layers, settings: mergeLayers(layers.client), query: "" },
    path: "",
    template: "",
  };
}

export function withLayer(target: Target, layer: Layer): Target {
  const { route } = target;
  const latest = { layer: { ...layer, origin: route.link?.origin }, before: route.layers.latest };
  const layers = { client: route.layers.client, latest };
  return { ...target, route: { ...route, layers, settings: mergeSettings(route.settings, layer) } };
}

export function withOptions(target: Target, options: unknown): Target {
  return withLayer(target, asDefaults(target.route.client.readOptions(options)));
}

/** A target's URL before its templates are filled, and with no query. It is what an early error can say. */
export function roughUrl({ route, path }: Target, base: Base | undefined): string {
  const root = route.link ?? base;
  return root ? root.origin + root.path.replace(/\/$/, "") + path : path;
}

/** A target's whole template. The path of a `$path(url)` comes from outside, so it stands as one value. */
export function templateOf({ route, template }: Target): string {
  const start =
    route.link && !route.link.isServer ? "/{+path}" : ((route.link ?? route.client.base())?.path ?? "/");
  return template ? joinPath(start, template.slice(1)) : start;
}

/** Matches a template, which stays as it is, or else a character that must be encoded in a path. */
const PATH_PIECE = /\{\+?[^\s{}/?"':,]+\}|(%(?![\da-fA-F]{2})|[^\w.~!'()*:@$,=+;&%/-])/gu;

export const DOT_SEGMENT = /(^|\/)(\.|%2e){1,2}(\/|$)/i;

/** Puts a URL in the place of the base and the path. */
export function withLink({ route }: Target, url: string | URL): Target {
  const link = parseUrl(url);
  const target = { route: { ...route, link, query: "" }, path: "", template: "" };
  return link.basic ? withOptions(target, { headers: { authorization: link.basic } }) : target;
}

/** Follows `$path`: a URL replaces all, and a string is appended. */
export function withResource(target: Target, resource: unknown): Target {
  if (tagOf(resource) === "URL") return withLink(target, resource as URL);
  const { route, path, template } = target;
  if (!resource || typeof resource !== "string")
    throw new UsageError(`$path takes a URL or a string, not ${kindOf(resource)}.`);
  if (/^https?:\/\//i.test(resource)) {
    throw new UsageError("$path takes a link as new URL(link).");
  }
  const [typedPath, typedQuery] = splitQuery(resource);
  if (DOT_SEGMENT.test(typedPath)) {
    throw new UsageError('"." or ".." cannot be a path segment: it would change the route.');
  }
  const more = typedPath.replace(PATH_PIECE, (piece, unsafe) => (unsafe ? percentEncode(piece) : piece));
  const append = (start: string): string => (more ? joinPath(start, more.replace(/^\//, "")) : start);
  return {
    route: { ...route, query: [route.query, encodeTypedQuery(typedQuery)].filter(Boolean).join("&") },
    path: append(path),
    template: append(template),
  };
}
