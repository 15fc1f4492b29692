import {
  isFunction,
  isObject,
  splitQuery,
  takeAmendment,
  withAmendment,
  type Amendment,
} from "@restproxy/internal";
import { perform, type Call } from "../../call/perform.js";
import type { ClientHooks } from "../../call/run-call.js";
import type { Reply } from "../../call/stream-reply.js";
import { toNetworkError } from "../../delivery/network-error.js";
import { lastSent, type CallRecord } from "../../delivery/step.js";
import { RestError } from "../../errors.js";
import type { Options } from "../../options/options.js";
import { parseBase, type Base } from "../../path/base.js";
import { RestProxy } from "../../rest-proxy.js";
import { claim, nameCall, setMessage } from "../../support/call-errors.js";
import type { Entry } from "../../support/entries.js";
import { maskedUrl, maskSent, type Sent } from "../../support/masking.js";
import { originOf } from "../../support/url.js";
import type { WireRequest, WireResponse } from "../../wire.js";
import { wrappedContext } from "./apply-changes.js";
import { layerReader, type LayerReader } from "./inherited-layer.js";
import { interceptCall } from "./intercept-call.js";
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
async function sendKeepingAmendment(send: ClientHooks["send"], request: WireRequest): Promise<WireResponse> {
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
  const { origins, record } = call.context;
  // Interceptors may fail the call, or answer it, before any request is built.
  record.url = splitQuery(call.draft.url)[0];
  const context = wrappedContext(call.context, origins, originOf(call.draft.url));
  try {
    return await (wrap
      ? context.callScope.race(interceptCall({ ...call, context }, readLayer, wrap))
      : perform({ ...call, context }));
  } catch (error) {
    nameFailure(error, record);
    throw error;
  }
}

/** Names the request that failed. If that is not the call's, the error is not claimed, and so never becomes a result. */
function nameFailure(error: unknown, record: CallRecord): void {
  if (!(error instanceof RestError)) return;
  const amendment = takeAmendment(error);
  const other = amendment?.request;
  if (other) nameCall(error, other.method, maskedUrl(other.url, undefined));
  else if (!claim(error, record)) return;
  if (amendment) applyAmendment(error, amendment, other ?? lastSent(record));
}

/**
 * The base of an adapter that can wrap an application's own instance of a library, with its defaults and hooks.
 *
 * Import it from `restproxy/adapter`.
 */
export abstract class WrappingProxy<Transport = object> extends RestProxy<Transport> {
  /** With no `baseUrl`, each call asks `inheritedBase`. */
  constructor(baseUrl: string | URL | undefined, options?: Options<Transport>) {
    super(baseUrl!, options);
  }

  /** @internal */
  protected override makeClientHooks(baseUrl: string | URL | undefined, segments: Entry[]): ClientHooks {
    const plain = super.makeClientHooks(baseUrl ?? "/", segments);
    const parseInstanceBase = instanceBase(segments);
    const readDefaults = layerReader();
    const readChanged = layerReader();
    return {
      ...plain,
      base: baseUrl === undefined ? () => parseInstanceBase(this.inheritedBase()) : plain.base,
      inherited: (method) => {
        const inherited = this.inherited(method);
        return inherited && readDefaults(inherited);
      },
      send: (request) => sendKeepingAmendment(plain.send, request),
      perform: (call) =>
        call.context.origins.layers.instance
          ? performWrapped(call, readChanged, this.wrapCall?.bind(this))
          : perform(call),
    };
  }

  /** The instance's base URL, read at each call. */
  protected abstract inheritedBase(): string | undefined;

  /** The instance's defaults, read at each call. `undefined` says that no instance is wrapped. */
  protected abstract inherited(method: string): Inherited | undefined;

  /** Runs a whole call, retries and redirects included, inside the instance's interceptors. */
  protected wrapCall?(call: WrappedCall): Promise<Answer>;
}

/** What our errors promise, and the library's own members that hold the whole request. */
const KEPT_OUT = /* @__PURE__ */ new Set([
  "name",
  "message",
  "stack",
  "cause",
  "method",
  "url",
  "status",
  "headers",
  "body",
  "toJSON",
  "config",
  "request",
  "response",
  "options",
  "isAxiosError",
]);

/** Gives our error what the application put on the library's. */
function applyAmendment(error: Error, amendment: Amendment, sent: Sent): void {
  for (const [name, value] of amendment.properties) {
    if (KEPT_OUT.has(name)) continue;
    // An object may hold the request, so it stands behind a getter, which loggers do not read.
    const descriptor =
      isObject(value) || isFunction(value)
        ? {
            get: () => value,
            set: (other: unknown) => Object.defineProperty(error, name, { value: other, writable: true }),
          }
        : {
            value: typeof value === "string" ? maskSent(value, sent) : value,
            enumerable: true,
            writable: true,
          };
    Object.defineProperty(error, name, { ...descriptor, configurable: true });
  }
  if (amendment.message) setMessage(error, maskSent(amendment.message, sent));
}
