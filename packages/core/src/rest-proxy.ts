import type { Client } from "./call.js";
import type { Options } from "./options.js";
import { parseBase, resolveBase } from "./path/base.js";
import { nodeFactory, type NodeActions } from "./path/node.js";
import { withOptions, withResource, type Target } from "./path/target.js";
import { refuseHostTemplate } from "./path/host.js";
import { toLayer } from "./request/layer.js";
import { digest } from "./digest.js";
import { NO_SETTINGS } from "./request/settings.js";
import { paginate } from "./paginate.js";
import { perform, runCall, urlFor } from "./run-call.js";
import type { DynamicClient } from "./types/index.js";
import type { WireRequest, WireResponse } from "./wire.js";

function close({ route }: Target): Promise<void> {
  return route.client.close();
}

/** A node's URL. It never throws, since loggers ask for it: a node that cannot be called gives what is known. */
function addressOf(target: Target): { url: string; query: unknown } {
  try {
    const [url = "", query] = urlFor(target, undefined).split(/\?(.*)/s);
    return { url, query };
  } catch {
    const { link, query, settings } = target.route;
    const parts = [link?.query ?? "", query, ...settings.params, ...settings.fields, ...settings.segments];
    return { url: rootOf(target) + target.path, query: parts.some(Boolean) ? parts : undefined };
  }
}

function rootOf({ route }: Target): string {
  try {
    const base = route.link ?? route.client.base();
    return base ? base.origin + base.path.replace(/\/$/, "") : "";
  } catch {
    return "";
  }
}

function describe(target: Target): string {
  return addressOf(target).url;
}

/** Nodes whose queries differ must differ as cache keys, but a query may hold a secret. */
function toKey(target: Target): string {
  const { url, query } = addressOf(target);
  return query ? `${url}?${digest(query)}` : url;
}

const helpers: NodeActions["helpers"] = new Map<
  string | symbol,
  (target: Target, ...args: never[]) => unknown
>([
  ["$path", (target, resource: unknown) => createNode(withResource(target, resource))],
  ["$with", (target, options: unknown) => createNode(withOptions(target, options))],
  ["$url", urlFor],
  [
    "$request",
    (target, method: string, options: unknown) => runCall(target, method, undefined, options, true),
  ],
  ["$paginate", paginate],
  ["$close", close],
  [Symbol.asyncDispose, close],
  ["toString", describe],
  ["toJSON", toKey],
]);

const createNode = nodeFactory({ verb: runCall, helpers, describe });

/** Each proxy's root, kept off the instance so that inspecting one shows no secret. */
export const roots = new WeakMap<object, Target>();

/** The base of every adapter. It builds requests and reads responses; a subclass moves the bytes in `send`. */
export abstract class RestProxy<Transport = object> {
  /** A base that starts with `/`, `./` or `../` is resolved against `location` at the time of each call. */
  constructor(baseUrl: string | URL, options?: Options<Transport>) {
    const layer = toLayer(options);
    const isRelative = typeof baseUrl === "string" && /^\.{0,2}\//.test(baseUrl);
    const fixed = isRelative ? undefined : parseBase(baseUrl, undefined, layer.segments);
    if (fixed) refuseHostTemplate(fixed.origin);
    const client: Client = {
      base: () => fixed ?? resolveBase(baseUrl as string),
      perform,
      send: (request) => this.send(request as WireRequest<Transport>),
      close: () => this.close(),
    };
    roots.set(
      this,
      withOptions(
        { route: { client, layers: [], settings: NO_SETTINGS, query: "" }, path: "", template: "" },
        options,
      ),
    );
  }

  /** The root of the dotted API. */
  client<Api = DynamicClient<Transport>>(): Api {
    return createNode(roots.get(this)!) as Api;
  }

  /**
   * Makes one exchange: it follows no redirect, never retries, and resolves for any status. It owns
   * `accept-encoding` and decoding. What it throws becomes a `NetworkError`.
   */
  protected abstract send(request: WireRequest<Transport>): Promise<WireResponse>;

  /** Releases what the proxy created, never what it was handed. */
  async close(): Promise<void> {}
}
