import { takeAmendment, withAmendment } from "@restproxy/internal";
import { internals } from "../call/internals.js";
import { perform, type Call } from "../call/perform.js";
import type { Adapter } from "../call/run-call.js";
import type { Reply } from "../call/stream-reply.js";
import { toNetworkError } from "../delivery/network-error.js";
import type { Options } from "../options/options.js";
import { parseBase, type Base } from "../path/base.js";
import { RestProxy } from "../rest-proxy.js";
import { claim } from "../support/claim.js";
import type { Entry } from "../support/entries.js";
import { originOf, splitQuery } from "../support/url.js";
import type { WireRequest, WireResponse } from "../wire.js";
import { applyAmendment } from "./amendment.js";
import { layerReader, type LayerReader } from "./inherited-layer.js";
import { layersOf, wrappedTerms } from "./terms.js";
import { wrapCall } from "./wrap-call.js";
import type { Answer, Inherited, WrappedCall } from "./wrapped-call.js";

/** Gives a function that parses an instance's base. It is asked at each call, and the base seldom changes. */
function instanceBase(segments: Entry[]): (url: string | undefined) => Base | undefined {
  let latest: { url?: string; page?: string; base?: Base } = {};
  return (url) => {
    const page = globalThis.location?.href;
    if (url === latest.url && page === latest.page) return latest.base;
    // In a browser, an instance with no base or a relative one is at the page.
    const isUsable = page || (url && !url.startsWith("/"));
    latest = { url, page, base: isUsable ? parseBase(url || "/", page, segments) : undefined };
    return latest.base;
  };
}

/** Moves what a library's error hooks have set from the library's error to ours. */
async function sendKeepingAmendment(send: Adapter["send"], request: WireRequest): Promise<WireResponse> {
  try {
    return await send(request);
  } catch (error) {
    const amendment = takeAmendment(Object(error));
    throw amendment ? withAmendment(toNetworkError(error, request), amendment) : error;
  }
}

async function performWrapped(
  call: Call,
  readLayer: LayerReader,
  wrap?: (call: WrappedCall) => Promise<Answer>,
): Promise<Reply> {
  const { origins, trail } = call.terms;
  // Interceptors may fail the call, or answer it, before any request is built.
  trail.url = splitQuery(call.draft.url)[0];
  const layers = layersOf(call.terms);
  const terms = wrappedTerms(call.terms, origins, originOf(call.draft.url));
  try {
    return await (wrap
      ? terms.callScope.race(wrapCall({ ...call, terms }, layers, readLayer, wrap))
      : perform({ ...call, terms }));
  } catch (error) {
    if (claim(error, trail)) applyAmendment(error, trail.sent ?? { url: trail.url, headers: {} });
    throw error;
  }
}

/** The base of an adapter that can wrap an application's own instance of a library, with its defaults and hooks. */
export abstract class WrappingProxy<Transport = object> extends RestProxy<Transport> {
  /** With no `baseUrl`, each call asks `inheritedBase`. */
  constructor(baseUrl: string | URL | undefined, options?: Options<Transport>) {
    super(baseUrl ?? "/", options);
    const { adapter, root } = internals.get(this)!;
    const { send } = adapter;

    const parse = instanceBase(root.route.settings.segments);
    if (baseUrl === undefined) adapter.base = () => parse(this.inheritedBase());
    const [readDefaults, readChanged] = [layerReader(), layerReader()];
    adapter.inherited = (method) => {
      const inherited = this.inherited(method);
      return inherited && readDefaults(inherited);
    };
    adapter.send = (request) => sendKeepingAmendment(send, request);
    adapter.perform = (call) => {
      const isWrapped = call.terms.origins.layers[0]!.isInherited;
      return isWrapped ? performWrapped(call, readChanged, this.wrapCall?.bind(this)) : perform(call);
    };
  }

  /** The instance's base URL, read at each call. */
  protected abstract inheritedBase(): string | undefined;

  /** The instance's defaults, read at each call. `undefined` says that no instance is wrapped. */
  protected abstract inherited(method: string): Inherited | undefined;

  /** Runs a whole call, retries and redirects included, inside the instance's interceptors. */
  protected wrapCall?(call: WrappedCall): Promise<Answer>;
}
