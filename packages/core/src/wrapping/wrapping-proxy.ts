import type { Options } from "../options.js";
import { parseBase } from "../path/base.js";
import { RestProxy, roots } from "../rest-proxy.js";
import { perform } from "../run-call.js";
import { originOf } from "../url.js";
import { inheritedLayer, setLayers } from "./apply-changes.js";
import { wrapCall } from "./wrap-call.js";
import type { Answer, Inherited, WrappedCall } from "./wrapped-call.js";

/** The base of an adapter that can wrap an application's own instance of a library, with its defaults and hooks. */
export abstract class WrappingProxy<Transport = object> extends RestProxy<Transport> {
  /** With no `baseUrl`, each call asks `inheritedBase`. */
  constructor(baseUrl: string | URL | undefined, options?: Options<Transport>) {
    super(baseUrl ?? "/", options);
    const { client, settings } = roots.get(this)!.route;

    if (baseUrl === undefined) {
      client.base = () => {
        const page = globalThis.location?.href;
        const url = this.inheritedBase() || "/";
        return page || !url.startsWith("/") ? parseBase(url, page, settings.segments) : undefined;
      };
    }

    let wraps = false;
    client.inherited = (method) => {
      const inherited = this.inherited(method);
      wraps = !!inherited;
      return inherited && inheritedLayer(inherited);
    };

    client.perform = (call, draft) => {
      if (!wraps) return perform(call, draft);
      setLayers(call, call.layers, originOf(draft.url));
      return this.wrapCall
        ? wrapCall(call, draft, (wrapped) => this.wrapCall!(wrapped))
        : perform(call, draft);
    };
  }

  /** The instance's base URL, read at each call. */
  protected abstract inheritedBase(): string | undefined;

  /** The instance's defaults, read at each call. `undefined` says that no instance is wrapped. */
  protected abstract inherited(method: string): Inherited | undefined;

  /** Runs a whole call, retries and redirects included, inside the instance's interceptors. */
  protected wrapCall?(call: WrappedCall): Promise<Answer>;
}
