import { isBlob, toBytes } from "../bytes.js";
import { isSource } from "../chunks.js";
import { takesBody } from "../request/build.js";
import { isRecord, mergeEntries } from "../values.js";
import type { Call, Draft } from "../call.js";
import { checkMethod } from "../delivery/wire-request.js";
import { parseUrl } from "../path/base.js";
import { checkHeaders, harmlessHeaders } from "../request/headers.js";
import { toLayer, type Layer } from "../request/layer.js";
import { isTrusted, settingsFor } from "../request/origins.js";
import { isNamed } from "../request/params.js";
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

function isBinary(body: unknown): boolean {
  return (typeof body === "object" && !!toBytes(body)) || isBlob(body) || isSource(body);
}

/** A default `content-type` labels no bytes. One that the application has set for them, or made them for, does. */
function isLabelled(body: unknown, type: string | null | undefined, draft: Draft): boolean {
  return !!type && isBinary(body) && (type !== draft.headers["content-type"] || !isBinary(draft.body));
}

/** What a transform makes of no body. */
function isEmpty(body: unknown): boolean {
  return body === "" || (isRecord(body) && !Object.keys(body).length);
}

/** Gives the draft that the interceptors have made of `draft`, less what its origin may not get. */
export function applyChanges(call: Call, layers: Layer[], draft: Draft, changes: CallChanges): Draft {
  const page = globalThis.location?.href;
  const wasAt = originOf(draft.url);
  const wasTrusted = isTrusted(call, wasAt);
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

  const url = appendQuery(origin + path, query);
  const changed = { ...draft, method: call.method, url };
  if (!isTrusted(call, origin)) {
    // Of the interceptors' work only the harmless headers count, and a URL that they have pointed here.
    const kept = {
      ...call.settings.headers,
      ...harmlessHeaders(headers),
      "content-type": draft.headers["content-type"] ?? null,
    };
    return origin === wasAt
      ? { ...changed, url: draft.url, headers: kept }
      : { ...changed, params: [], fields: [], headers: kept };
  }

  // A new base can make a link's origin the trusted one, after the draft was made without the defaults.
  const all = wasTrusted ? { ...draft, params: [] } : mergeLayers(layers);
  if (headers.authorization && headers.authorization !== all.headers.authorization && !call.own.auth) {
    call.layers.push({ auth: false });
    call.settings = call.all = { ...call.all, auth: false };
  }
  if (isLabelled(changes.body, headers["content-type"], draft)) {
    call.own = { ...call.own, headers: { "content-type": headers["content-type"]! } };
  }
  // A next-page link repeats the params that were added to the page before.
  const inLink = new URLSearchParams(draft.linked ? query : "");
  const params = mergeEntries(
    changes.params.filter(([, value]) => value !== null),
    all.params,
  ).filter(([name]) => !isNamed(inLink, name) || draft.params.some((entry) => entry[0] === name));
  const removed = Object.fromEntries(Object.keys(draft.headers).map((name) => [name, null]));
  const body =
    draft.body == null && !takesBody(call.method) && isEmpty(changes.body) ? undefined : changes.body;
  return { ...changed, params, headers: { ...(wasTrusted ? removed : all.headers), ...headers }, body };
}
