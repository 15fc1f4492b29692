// A cache among the interceptors keys on what it sees. These tell an adapter what it does not see.
import type { Call, Draft } from "../call.js";
import { digest } from "../digest.js";
import { mergeLayers } from "../request/settings.js";
import { isFunction, isObject } from "../values.js";

const ids = /* @__PURE__ */ new WeakMap<object, number>();
let lastId = 0;

function idOf(value: unknown): unknown {
  if (!isObject(value) && !isFunction(value)) return value;
  if (!ids.has(value)) ids.set(value, ++lastId);
  return ids.get(value);
}

export function variantOf(call: Call, draft: Draft): { isPrivate: boolean; variant: string } {
  // The first layer is the instance's, and the last is filled from it.
  const {
    auth,
    cookieJar,
    configureRequest,
    middleware,
    cookies,
    json,
    serializers = [],
  } = mergeLayers(call.layers.slice(1, -1));
  const unseen = [auth, cookieJar, configureRequest, call.base?.basic, ...middleware]
    .filter(Boolean)
    .map(idOf);
  const secrets = [...unseen, ...cookies, ...draft.fields];
  const reading = [call.own.as, json?.bigIntegers, json?.reviver, ...serializers].map(idOf);
  return { isPrivate: secrets.length > 0, variant: digest([secrets, reading]) };
}
