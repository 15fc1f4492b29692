import type { Call, Draft } from "../call.js";
import { checkMethod } from "../delivery/wire-request.js";
import { parseUrl } from "../path/base.js";
import { checkHeaders, harmlessHeaders } from "../request/headers.js";
import { toLayer, type Layer } from "../request/layer.js";
import { isTrusted, settingsFor } from "../request/origins.js";
import { mergeLayers } from "../request/settings.js";
import { appendQuery, originOf } from "../url.js";
import type { CallChanges } from "./wrapped-call.js";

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

/** Gives the draft that the interceptors have made of `draft`, less what its origin may not get. */
export function applyChanges(call: Call, layers: Layer[], draft: Draft, changes: CallChanges): Draft {
  const page = globalThis.location?.href;
  if (changes.baseUrl) call.base = parseUrl(changes.baseUrl, page);
  const { origin, path, query } = parseUrl(changes.url, page);
  const headers = checkHeaders(changes.headers);
  const inherited = changes.inherited ? toLayer(changes.inherited, undefined, true) : layers[0]!;

  const top: Layer = { transport: changes.transport };
  const as = call.own.as ?? inherited.as;
  if (changes.text && (!as || as === "json")) top.as = "text";
  setLayers(call, [inherited, ...layers.slice(1)], origin, top);
  call.accepts = changes.accepts;
  call.method = checkMethod(changes.method);

  const changed = {
    ...draft,
    method: call.method,
    url: appendQuery(origin + path, query),
    body: changes.body,
  };
  if (!isTrusted(call, origin)) {
    const same = origin === originOf(draft.url);
    return {
      ...changed,
      params: same ? draft.params : [],
      fields: same ? draft.fields : [],
      headers: { ...call.settings.headers, ...harmlessHeaders(headers) },
    };
  }

  if (headers.authorization && headers.authorization !== draft.headers.authorization && !call.own.auth) {
    call.layers.push({ auth: false });
    call.settings = call.all = { ...call.all, auth: false };
  }
  const removed = Object.keys(draft.headers).map((name) => [name, null]);
  return { ...changed, params: changes.params, headers: { ...Object.fromEntries(removed), ...headers } };
}
