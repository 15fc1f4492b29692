import { UsageError } from "../errors.js";
import { isBinary, takesFields } from "./shown-draft.js";
import { takesBody } from "../request/build.js";
import { isRecord, mergeEntries, namesOf, type Entry } from "../values.js";
import type { Call, Draft } from "../call.js";
import { checkMethod } from "../delivery/wire-request.js";
import { parseUrl } from "../path/base.js";
import { checkHeaders, harmlessHeaders, withSpellings } from "../request/headers.js";
import { toLayer, type Layer } from "../request/layer.js";
import { isTrusted, settingsFor } from "../request/origins.js";
import { namesInQuery } from "../request/params.js";
import { mergeLayers } from "../request/settings.js";
import { appendQuery, originOf } from "../url.js";
import type { CallChanges, Inherited } from "./wrapped-call.js";

/** Sets a call's layers. An instance's time limit and JSON rule hold even under the user's `retry` and `json`. */
export function setLayers(call: Call, layers: Layer[], origin: string, top: Layer = {}): void {
  const [inherited] = layers;
  const { retry, json } = mergeLayers(layers);
  const filled = {
    retry: { attemptTimeout: inherited?.retry?.attemptTimeout, ...retry },
    json: { ...inherited?.json, ...json },
  };
  call.layers = [...layers, { ...filled, ...top }];
  call.all = mergeLayers(call.layers);
  call.settings = settingsFor(call, origin);
}

export function inheritedLayer({ decodeText, retryCodes, ...options }: Inherited): Layer {
  return { ...toLayer(options, undefined, true), decodeText, retryCodes };
}

/**
 * A default `content-type` labels no bytes, and no request without a body. One that the application has set for
 * them, or made them for, does, and so counts as the call's own.
 */
export function labelled(own: Layer, body: unknown, type: string | null | undefined, draft: Draft): Layer {
  const isBodiless = body == null && !draft.fields.length;
  return type && (isBinary(body) || isBodiless) ? { ...own, headers: { "content-type": type } } : own;
}

/** What a transform makes of no body. */
function isEmpty(body: unknown): boolean {
  return body === "" || (isRecord(body) && !Object.keys(body).length);
}

/** What the call itself was given goes wherever an interceptor points it. The defaults stay with their origin. */
function moveCall(call: Call, layers: Layer[], changed: Draft, original: Draft): Draft {
  const own = new Set([...(call.own.params ?? []), ...(call.own.fields ?? [])]);
  const inUrl = namesInQuery(changed.url.split("?")[1] ?? "");
  const isKept = (entry: Entry): boolean => own.has(entry) && !inUrl.has(entry[0]);
  const params = original.params.filter(isKept);
  const fields = original.fields.filter(isKept);
  // The first two layers are the instance's and the client's, whose params are no filter.
  const losesFilter = layers.slice(2, -1).some((layer) => layer.params?.length);
  if (changed.method === "DELETE" && losesFilter) {
    throw new UsageError(
      `an interceptor moved this call to ${originOf(changed.url)}, which would not get the params of $with. Add it to trustedOrigins.`,
    );
  }
  return { ...changed, params, fields };
}

/** Gives the draft that the interceptors have made of `draft`, less what its origin may not get. */
export function applyChanges(
  call: Call,
  layers: Layer[],
  { original, draft }: { original: Draft; draft: Draft },
  changes: CallChanges,
): Draft {
  const page = globalThis.location?.href;
  const wasAt = originOf(draft.url);
  const wasTrusted = isTrusted(call, wasAt);
  if (changes.baseUrl) call.base = parseUrl(changes.baseUrl, page);
  const { origin, path, query } = parseUrl(changes.url, page);
  const headers = checkHeaders(changes.headers);
  const inherited = changes.inherited ? inheritedLayer(changes.inherited) : layers[0]!;

  const top: Layer = { transport: changes.transport };
  const as = call.own.as ?? inherited.as;
  if (changes.text && (!as || as === "json")) top.as = "text";
  setLayers(call, [inherited, ...layers.slice(1, -1), { ...layers.at(-1), origin }], origin, top);
  call.accepts = changes.accepts;
  call.method = checkMethod(changes.method);

  const url = appendQuery(origin + path, query);
  const headerNames = withSpellings(draft.headerNames, Object.keys(changes.headers));
  const changed = { ...draft, method: call.method, url, headerNames };
  if (!isTrusted(call, origin)) {
    // Of the interceptors' work only the harmless headers count, and a URL that they have pointed here.
    const kept = {
      ...call.settings.headers,
      ...harmlessHeaders(headers),
      "content-type": draft.headers["content-type"] ?? null,
    };
    return origin === wasAt
      ? { ...changed, url: draft.url, headers: kept }
      : moveCall(call, layers, { ...changed, headers: kept }, original);
  }

  // A new base can make a link's origin the trusted one, after the draft was made without the defaults.
  const all = wasTrusted ? { ...draft, params: [] } : mergeLayers(layers);
  if (headers.authorization && headers.authorization !== all.headers.authorization && !call.own.auth) {
    call.layers.push({ auth: false });
    call.settings = call.all = { ...call.all, auth: false };
  }
  const body =
    draft.body == null && !takesBody(call.method) && isEmpty(changes.body) ? undefined : changes.body;
  call.own = labelled(call.own, body, headers["content-type"], draft);
  // A next-page link repeats the params that were added to the page before.
  const inLink = namesInQuery(draft.linked ? query : "");
  const drafted = namesOf(draft.params);
  const params = mergeEntries(
    changes.params.filter(([, value]) => value !== null),
    all.params,
  ).filter(([name]) => !inLink.has(name) || drafted.has(name));
  const removed = Object.fromEntries(Object.keys(draft.headers).map((name) => [name, null]));
  const result = {
    ...changed,
    params,
    headers: { ...(wasTrusted ? removed : all.headers), ...headers },
    body,
  };
  if (draft.fields === original.fields || !takesFields(result)) return result;
  // The interceptors have made a form of the body, so the fields that they were shown as params belong in it.
  const fieldNames = namesOf(original.fields);
  return { ...result, params: params.filter(([name]) => !fieldNames.has(name)), fields: original.fields };
}
