// Reads back what an instance's interceptors have made of a call, under the origin rule.
import { copyWith, isRecord, namesInQuery, splitQuery } from "@restproxy/internal";
import type { CallContext } from "../../delivery/step.js";
import { UsageError } from "../../errors.js";
import { listWiths, type Layer } from "../../options/layer.js";
import { Origins } from "../../options/origins.js";
import { mergeSettings, type Settings } from "../../options/settings.js";
import { givenEntries, type RequestDraft } from "../../request/draft.js";
import { isBinary } from "../../support/chunks.js";
import { mergeEntries, namesOf, type Entry } from "../../support/entries.js";
import {
  checkHeaders,
  checkMethod,
  harmlessHeaders,
  takesBody,
  withSpellings,
} from "../../support/headers.js";
import { appendQuery, originOf, parseUrl } from "../../support/url.js";
import type { LayerReader } from "./inherited-layer.js";
import { takesFields } from "./shown-draft.js";
import type { CallChanges } from "./wrapped-call.js";

/**
 * The context of a wrapped call that goes to `origin`, with `top` over the layers of `below`. An instance's time limit
 * and JSON rule hold even under the user's `retry` and `json`, which would otherwise replace them whole.
 */
export function wrappedContext(
  context: CallContext,
  below: Origins,
  origin: string,
  top?: Layer,
): CallContext {
  const { base, layers, allSettings: merged } = below;
  // A generated client's types promise exact integers, whatever the instance would make of them.
  const exactIntegers = merged.operation && { bigIntegers: "bigint" as const };
  const overrides: Layer = {
    retry: Object.assign({ attemptTimeout: layers.instance?.retry?.attemptTimeout }, merged.retry),
    json: Object.assign({}, layers.instance?.json, exactIntegers, merged.json),
  };
  Object.assign(overrides, top);
  const origins = new Origins(base, copyWith(layers, { overrides }), mergeSettings(merged, overrides));
  return { ...context, origins, settings: origins.settingsFor(origin) };
}

/** A wrapped call before its interceptors have run. */
export interface Interception {
  context: CallContext;
  readLayer: LayerReader;
  /** As the call drafted it. */
  original: RequestDraft;
  /** As the interceptors were shown it. */
  shown: RequestDraft;
}

/**
 * A default `content-type` labels no bytes, and no request without a body. One that the application has set for
 * them, or made them for, does, and so counts as the call's own.
 */
export function withOwnContentType(callOptions: Layer, { body, fields, headers }: RequestDraft): Layer {
  const type = headers["content-type"];
  const isBodiless = body == null && !fields.length;
  return type && (isBinary(body) || isBodiless)
    ? { ...callOptions, headers: { "content-type": type } }
    : callOptions;
}

/** What a transform makes of no body. */
function isEmpty(body: unknown): boolean {
  return body === "" || (isRecord(body) && !Object.keys(body).length);
}

/** What the call itself was given goes wherever an interceptor points it. The defaults stay with their origin. */
function movedParams(
  { context, original }: Interception,
  { method, url }: RequestDraft,
): Pick<RequestDraft, "params" | "fields"> {
  const { layers } = context.origins;
  // The params of a `$with` may be a filter, which those of the client are not.
  if (method === "DELETE" && listWiths(layers.node).some((layer) => layer.params?.length)) {
    throw new UsageError(
      `an interceptor moved this call to ${originOf(url)}, which would not get the params of $with. Add it to trustedOrigins.`,
    );
  }
  const given = givenEntries(layers.call);
  const inUrl = namesInQuery(splitQuery(url)[1]);
  const isKept = (entry: Entry): boolean => given.has(entry) && !inUrl.has(entry[0]);
  return { params: original.params.filter(isKept), fields: original.fields.filter(isKept) };
}

/** For an origin that is not trusted, only the interceptors' harmless headers count, and a URL that they have pointed there. */
function draftForUntrusted(
  interception: Interception,
  changed: RequestDraft,
  settings: Settings,
): RequestDraft {
  const { shown } = interception;
  const headers = {
    ...settings.headers,
    ...harmlessHeaders(changed.headers),
    "content-type": shown.headers["content-type"] ?? null,
  };
  const draft = { ...shown, method: changed.method, headerNames: changed.headerNames, headers };
  if (originOf(changed.url) === originOf(shown.url)) return draft;
  return { ...draft, url: changed.url, ...movedParams(interception, changed) };
}

/** `defaults` are those that the call's first origin was not trusted with, and that a new base has made due. */
function draftForTrusted(
  { original, shown }: Interception,
  changed: RequestDraft,
  defaults: Settings | undefined,
): RequestDraft {
  // A next-page link repeats the params that were added to the page before.
  const inLink = namesInQuery(shown.isLink ? splitQuery(changed.url)[1] : "");
  const drafted = namesOf(shown.params);
  const given = changed.params.filter(([, value]) => value !== null);
  const params = mergeEntries(given, defaults?.params ?? []).filter(
    ([name]) => !inLink.has(name) || drafted.has(name),
  );

  // A header that the interceptors have deleted must not come back as one of our defaults.
  const deleted = Object.fromEntries(Object.keys(shown.headers).map((name) => [name, null]));
  const headers = { ...(defaults?.headers ?? deleted), ...changed.headers };
  const hasNoBody = shown.body == null && !takesBody(changed.method) && isEmpty(changed.body);
  const draft = { ...changed, params, headers, body: hasNoBody ? undefined : changed.body };
  if (shown.fields === original.fields || !takesFields(draft)) return draft;

  // The interceptors have made a form of the body, so the fields that they were shown as params belong in it.
  const fieldNames = namesOf(original.fields);
  return { ...draft, params: params.filter(([name]) => !fieldNames.has(name)), fields: original.fields };
}

function normalUrl(url: string): string {
  const { origin, path, query } = parseUrl(url, globalThis.location?.href);
  return appendQuery(origin + path, query);
}

function changedDraft(shown: RequestDraft, changes: CallChanges): RequestDraft {
  return {
    ...shown,
    method: checkMethod(changes.method),
    url: changes.url === shown.url && !shown.url.includes("{") ? shown.url : normalUrl(changes.url),
    params: changes.params,
    headers: checkHeaders(changes.headers),
    headerNames: withSpellings(shown.headerNames, Object.keys(changes.headers)),
    body: changes.body,
  };
}

/** Gives the draft and the context under which a call is performed after its interceptors. */
export function applyChanges(
  interception: Interception,
  changes: CallChanges,
): { draft: RequestDraft; context: CallContext } {
  const { shown } = interception;
  const { origins, callOptions } = interception.context;
  const changed = changedDraft(shown, changes);
  const origin = originOf(changed.url);
  const base = changes.baseUrl ? parseUrl(changes.baseUrl, globalThis.location?.href) : origins.base;
  const instance = changes.inherited ? interception.readLayer(changes.inherited) : origins.layers.instance;
  const below = new Origins(base, { instance, node: origins.layers.node, call: { ...callOptions, origin } });

  const top: Layer = { transport: changes.transport };
  const as = callOptions.as ?? instance?.as;
  if (changes.text && (!as || as === "json")) top.as = "text";
  const contextWith = (top: Layer): CallContext => ({
    ...wrappedContext(interception.context, below, origin, top),
    accepts: interception.context.accepts ?? changes.accepts,
  });

  let context = contextWith(top);
  if (!context.origins.isTrusted(origin))
    return { draft: draftForUntrusted(interception, changed, context.settings), context };

  const wasTrusted = origins.isTrusted(originOf(shown.url));
  const defaults = wasTrusted ? undefined : new Origins(base, origins.layers).settingsFor(origin);
  const { authorization } = changed.headers;
  const isTheirs = authorization && authorization !== (defaults ?? shown).headers.authorization;
  if (isTheirs && !callOptions.auth) context = contextWith({ ...top, auth: false });
  const draft = draftForTrusted(interception, changed, defaults);
  return { draft, context: { ...context, callOptions: withOwnContentType(callOptions, draft) } };
}
