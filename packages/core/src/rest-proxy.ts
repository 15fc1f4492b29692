import { createNode } from "./call/create-node.js";
import { internals } from "./call/internals.js";
import { perform } from "./call/perform.js";
import { runCall, urlFor, type Adapter } from "./call/run-call.js";
import { CLIENT_OPTIONS } from "./options/client-rules.js";
import { toDefaults } from "./options/layer.js";
import type { Options } from "./options/options.js";
import { baseReader } from "./path/base.js";
import { rootTarget, type Client } from "./path/target.js";
import type { DynamicClient } from "./types/dynamic-client.js";
import type { Connection, WireRequest, WireResponse } from "./wire.js";

/** The base of every adapter. It builds requests and reads responses; a subclass moves the bytes in `send`. */
export abstract class RestProxy<Transport = object> {
  /** A base that starts with `/`, `./` or `../` is resolved against `location` at the time of each call. */
  constructor(baseUrl: string | URL, options?: Options<Transport>) {
    const layer = toDefaults(options, CLIENT_OPTIONS);
    const adapter: Adapter = {
      base: baseReader(baseUrl, layer.segments ?? []),
      inherited: () => undefined,
      perform,
      send: (request) => this.send(request as WireRequest<Transport>),
      connectionOf: (request) => this.describeConnection(request as WireRequest<Transport>),
    };
    const client: Client = {
      options: CLIENT_OPTIONS,
      base: () => adapter.base(),
      call: (target, invocation) => runCall(adapter, target, invocation),
      url: (target, callOptions) => urlFor(adapter, target, callOptions),
      close: () => this.close(),
    };
    internals.set(this, { adapter, root: rootTarget(client, layer) });
  }

  /** The root of the dotted API. */
  client<Api = DynamicClient<Transport>>(): Api {
    const own = internals.get(this)!;
    const node = createNode(own.root) as object;
    internals.set(node, own);
    return node as Api;
  }

  /**
   * Makes one exchange: it follows no redirect, never retries, and resolves for any status. It owns
   * `accept-encoding` and decoding. What it throws becomes a `NetworkError`.
   */
  protected abstract send(request: WireRequest<Transport>): Promise<WireResponse>;

  /** Tells a cache what may name the user besides the request. Default: the settings in `transport`. */
  protected describeConnection(request: WireRequest<Transport>): Connection {
    return { carriers: Object.entries(request.transport ?? {}).flat() };
  }

  /** Releases what the proxy created, never what it was handed. */
  async close(): Promise<void> {}
}
