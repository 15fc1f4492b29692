import {
  isPlainObject,
  isRecord,
  namesInQuery,
  splitQuery,
  type BodyMedia,
  type OperationDetails,
  type PathValue,
  type Style,
  type Table,
} from "@restproxy/internal";
import { UsageError } from "../../errors.js";
import type { Layer } from "../../options/layer.js";
import { mergeSettings, type Settings } from "../../options/settings.js";
import { encodeSegment } from "../../path/segments.js";
import { DOT_SEGMENT, type Route } from "../../path/target.js";
import type { RequestDraft } from "../../request/draft.js";
import { stringifyJson } from "../../request/json.js";
import { entriesOf, type Entry } from "../../support/entries.js";
import { JSON_TYPE } from "../../support/media-type.js";
import { appendQuery, percentEncode } from "../../support/url.js";
import { shapeBody } from "./bodies.js";
import { memberOf, PLACE, type Match } from "./match.js";
import { inPairs, joinedText, piecesOf, styled } from "./styles.js";

/** A list or an object as a path value. Its commas are ours, so those of its items are encoded. */
export function compoundSegment(value: object): string {
  const text = piecesOf(value)
    .map((piece) => encodeSegment(piece).replaceAll(",", "%2C"))
    .join(",");
  if (!text) throw new UsageError("an empty list cannot be a path segment: it would change the route.");
  return text;
}

function writeValue(value: string, keepsSlashes: boolean, style: PathValue | null | undefined): string {
  if (keepsSlashes) value = value.replace(/%2F/gi, "/");
  if (!style) return value;
  const items = value.split(",");
  return style.prefix + (style.hasPairs ? inPairs(items) : items).join(style.separator);
}

/** A matched call's path as the document writes it. The user's `trailingSlash` wins. */
export function writePath({ operation, values }: Match, trailingSlash: boolean | undefined): string {
  let index = 0;
  let path = operation.path.replace(PLACE, (place, offset) => {
    const text = writeValue(values[index]!, place === "{+}", operation.details.values?.[index]);
    index++;
    // Azure's scopes start with a slash, which the path has already.
    return offset === 1 ? text.replace(/^\/+/, "") : text;
  });
  if (DOT_SEGMENT.test(path))
    throw new UsageError(
      'a path value cannot hold "." or ".." between its slashes: they would change the route.',
    );
  if (trailingSlash !== undefined && path !== "/")
    path = path.replace(/\/$/, "") + (trailingSlash ? "/" : "");
  return path;
}

/** Headers or cookies as a call gives them, with each list or object written in its style. */
function withTextValues(
  values: unknown,
  styles: Record<string, Style> | undefined,
  isCookie: boolean,
): unknown {
  if (!isPlainObject(values)) return values;
  const entries = Object.entries(values).flatMap(([name, value]): Entry[] => {
    const style = memberOf(styles, isCookie ? name : name.toLowerCase());
    if (!style && !Array.isArray(value)) return [[name, value]];
    if (isCookie && style === "form" && isRecord(value)) return entriesOf(value);
    return [[name, joinedText(name, value, style ?? "comma")]];
  });
  return Object.fromEntries(entries);
}

/** With no `details`, as for defaults, only lists are written, with commas. */
export function withTextHeaders(options: unknown, details: OperationDetails = {}): unknown {
  if (!isPlainObject(options) || (!options.headers && !options.cookies)) return options;
  const headers = withTextValues(options.headers, details.headers, false);
  return { ...options, headers, cookies: withTextValues(options.cookies, details.cookies, true) };
}

/** Writes the params that have a style. A fixed or a whole query goes into the URL, as it has no `name=value` form. */
function withStyledParams(
  draft: RequestDraft,
  { query, fixed }: OperationDetails,
  { json, paramStyle }: Settings,
): RequestDraft {
  const inUrl = namesInQuery(splitQuery(draft.url)[1]);
  const fixedNames = namesInQuery(fixed ?? "");
  let url =
    fixed && ![...fixedNames].some((name) => inUrl.has(name)) ? appendQuery(draft.url, fixed) : draft.url;
  const params = draft.params.flatMap((entry) => {
    const [name, value] = entry;
    const style = memberOf(query, name);
    if (fixedNames.has(name)) return [];
    if (style === "whole" && value != null) {
      url = appendQuery(url, percentEncode(typeof value === "string" ? value : stringifyJson(value, json)));
      return [];
    }
    const followsUsersStyle = (paramStyle && style !== "json") || (!style && isRecord(value));
    return followsUsersStyle ? [entry] : styled(entry, style ?? "form", json);
  });
  return { ...draft, url, params };
}

/** True for a body that any client sends as the document asks. */
function isUsualJson(
  { body, method }: RequestDraft,
  all: BodyMedia[],
  defaults: Settings,
  callOptions: Layer,
): boolean {
  const [first] = all;
  const isPlainJson = first?.type === JSON_TYPE && first.kind === "json" && first.tags === undefined;
  if (!isPlainJson || all.some(({ kind }) => kind === "multipart")) return false;
  const hasLabel = defaults.headers["content-type"] || callOptions.headers?.["content-type"];
  return method !== "GET" && !hasLabel && isPlainObject(body);
}

/** A call that the table has matched. */
export interface MatchedCall {
  table: Table;
  match: Match;
  route: Route;
}

/** Makes a draft as its operation's document asks. What the user has said in options wins. */
export function shapeDraft(
  draft: RequestDraft,
  { table, match, route }: MatchedCall,
  callOptions: Layer,
): RequestDraft {
  const defaults = route.settings;
  const { details, needsRewriting } = match.operation;
  const hasStyles = details.query || details.fixed || draft.params.some(([, value]) => Array.isArray(value));
  const hasBodyToShape = details.body && !isUsualJson(draft, details.body, defaults, callOptions);
  if (!needsRewriting && !hasStyles && !hasBodyToShape) return draft;

  const given = mergeSettings(defaults, callOptions);
  if (needsRewriting && !route.link) {
    const url = draft.root.replace(/\/$/, "") + writePath(match, given.trailingSlash);
    draft = { ...draft, url: appendQuery(url, splitQuery(draft.url)[1]) };
  }
  if (hasStyles) draft = withStyledParams(draft, details, given);
  if (!details.body) return draft;
  const body = shapeBody(draft, details.body, given, table);
  return { ...draft, body, allowsGetBody: true };
}
