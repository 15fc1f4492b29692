// A cache among the interceptors keys on what it sees. These tell an adapter what it does not see.
import { isFunction, isObject } from "@restproxy/internal";
import type { Terms } from "../delivery/step.js";
import type { Draft } from "../request/draft.js";
import { digest } from "../support/digest.js";

const ids = /* @__PURE__ */ new WeakMap<object, number>();
let lastId = 0;

function idOf(value: unknown): unknown {
  if (!isObject(value) && !isFunction(value)) return value;
  if (!ids.has(value)) ids.set(value, ++lastId);
  return ids.get(value);
}

export function variantOf(
  { origins, callOptions }: Terms,
  shown: Draft,
): { isPrivate: boolean; variant: string } {
  const {
    auth,
    cookieJar,
    configureRequest,
    middleware,
    plugins,
    cookies,
    json,
    serializers = [],
  } = origins.trustedSettings;
  const unseen = [auth, cookieJar, configureRequest, origins.base?.basic, ...middleware, ...plugins].filter(
    Boolean,
  );
  const secrets = [...unseen.map(idOf), ...cookies, ...shown.fields];
  const reading = [callOptions.as, json?.bigIntegers, json?.reviver, ...serializers].map(idOf).join();
  const isPrivate = secrets.length > 0;
  return { isPrivate, variant: isPrivate ? `${reading} ${digest(secrets)}` : reading };
}
