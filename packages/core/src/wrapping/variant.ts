// A cache among the interceptors keys on what it sees. These tell an adapter what it does not see.
import { isFunction, isObject } from "@restproxy/internal";
import { mergeLayers } from "../options/settings.js";
import type { Draft } from "../request/draft.js";
import type { AbsoluteUrl } from "../support/absolute-url.js";
import { digest } from "../support/digest.js";
import type { WrappedLayers } from "./terms.js";

const ids = /* @__PURE__ */ new WeakMap<object, number>();
let lastId = 0;

function idOf(value: unknown): unknown {
  if (!isObject(value) && !isFunction(value)) return value;
  if (!ids.has(value)) ids.set(value, ++lastId);
  return ids.get(value);
}

export function variantOf(
  { node, call }: WrappedLayers,
  shown: Draft,
  base: AbsoluteUrl | undefined,
): { isPrivate: boolean; variant: string } {
  const ours = mergeLayers([...node, call]);
  const { auth, cookieJar, configureRequest, middleware, plugins, cookies, json, serializers = [] } = ours;
  const unseen = [auth, cookieJar, configureRequest, base?.basic, ...middleware, ...plugins].filter(Boolean);
  const secrets = [...unseen.map(idOf), ...cookies, ...shown.fields];
  const reading = [call.as, json?.bigIntegers, json?.reviver, ...serializers].map(idOf);
  return { isPrivate: secrets.length > 0, variant: digest([secrets, reading]) };
}
