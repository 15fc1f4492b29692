// The `$` helpers, which are the same on every kind of client.
import { splitQuery } from "@restproxy/internal";
import { paginate } from "../features/pagination/paginate.js";
import { nodeFactory, type NodeHelpers } from "../path/node.js";
import { roughUrl, withOptions, withResource, type Target } from "../path/target.js";
import { callLayer } from "../request/arguments.js";
import { digest } from "../support/digest.js";

function urlWith(target: Target, params?: unknown): string {
  return target.route.client.url(target, callLayer(target, "GET", { method: "GET", first: params }));
}

/** A node's URL and its query. It never throws, since loggers ask for it: a node that cannot be called gives what is known. */
function urlParts(target: Target): [address: string, query: unknown] {
  try {
    return splitQuery(urlWith(target));
  } catch {
    const { client, link, query, settings } = target.route;
    return [roughUrl(target, client.base()), [link?.query, query, settings.params, settings.fields]];
  }
}

/** Nodes whose queries differ must differ as cache keys, but a query may hold a secret. */
function toKey(target: Target): string {
  const [address, query] = urlParts(target);
  return query ? `${address}?${digest(query)}` : address;
}

function close(target: Target): Promise<void> {
  return target.route.client.close();
}

function helpers(): NodeHelpers {
  return new Map<string | symbol, (target: Target, ...args: never[]) => unknown>([
    ["$path", (target, resource: unknown) => createNode(withResource(target, resource))],
    ["$with", (target, options: unknown) => createNode(withOptions(target, options))],
    ["$url", urlWith],
    [
      "$request",
      (target, method: string, options: unknown) =>
        target.route.client.call(target, { method, options, isExplicit: true }),
    ],
    ["$paginate", paginate],
    ["$close", close],
    [Symbol.asyncDispose, close],
    ["toString", (target) => urlParts(target)[0]],
    ["toJSON", toKey],
  ]);
}

/** Makes the node for a target. Nothing runs at load, so a bundle that makes no client holds none of this. */
export const createNode = /* @__PURE__ */ nodeFactory(/* @__PURE__ */ helpers());
