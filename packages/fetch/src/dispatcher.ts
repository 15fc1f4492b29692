// Node's fetch takes an undici dispatcher. One of ours, in front of the real one, can stop a request at a fraction
// of a signal's cost, and can lift undici's own limits of 300 s, which would cut a quiet stream.
import type { WireRequest } from "@restproxy/core";
import { stopReason } from "@restproxy/internal";

type Headers = Record<string, string>;
type Abort = (reason: Error) => void;

/** undici calls one of these two, by its version, once a request can be stopped. */
interface Handler {
  onConnect?(abort: Abort, ...rest: unknown[]): unknown;
  onRequestStart?(controller: { abort: Abort }, ...rest: unknown[]): unknown;
}

interface Dispatcher {
  dispatch(
    options: { headers: Headers; body?: unknown; headersTimeout?: number; bodyTimeout?: number },
    handler: Handler,
  ): unknown;
  readonly isMockActive?: boolean;
}

const GLOBAL = Symbol.for("undici.globalDispatcher.1");

/** Other versions may keep the global dispatcher elsewhere. */
const IS_KNOWN_VERSION = /^[67]\./.test(process.versions.undici ?? "");

function globalDispatcher(fetch: unknown): Dispatcher | undefined {
  // In a sandbox such as jest's, fetch has other globals than ours. Reading `Headers` has Node make the dispatcher.
  if (fetch instanceof Function && globalThis.Headers) return Reflect.get(globalThis, GLOBAL);
}

function stopOnAbort(handler: Handler, onAbort: NonNullable<WireRequest["onAbort"]>): Handler {
  const { onConnect, onRequestStart } = handler;
  const stopWith = (abort: Abort): void => onAbort((reason) => abort(stopReason(reason)));
  if (onConnect) {
    handler.onConnect = (abort, ...rest) => {
      onConnect.call(handler, abort, ...rest);
      stopWith(abort);
    };
  }
  if (onRequestStart) {
    handler.onRequestStart = (controller, ...rest) => {
      onRequestStart.call(handler, controller, ...rest);
      stopWith((reason) => controller.abort(reason));
    };
  }
  return handler;
}

/** fetch decides nothing by these headers, and the core has checked them. */
const INERT_HEADERS = ["accept", "accept-encoding", "authorization", "content-type", "user-agent"];

/** Parts the headers that the dispatcher can add from those that fetch must see. fetch is slow to check each one. */
export function partHeaders(headers: Headers): { inert: Headers; others: Headers | undefined } {
  const inert: Headers = {};
  let others: Headers | undefined;
  for (const name in headers) {
    if (INERT_HEADERS.includes(name)) inert[name] = headers[name]!;
    else (others ??= {})[name] = headers[name]!;
  }
  return { inert, others };
}

/** The dispatcher that Node's own fetch would use. Where none is known, the request needs its signal. */
export function realDispatcher({ onAbort, transport }: WireRequest, fetch: unknown): Dispatcher | undefined {
  if (!IS_KNOWN_VERSION || !onAbort) return undefined;
  return (transport as { dispatcher?: Dispatcher } | undefined)?.dispatcher ?? globalDispatcher(fetch);
}

/** Ours, for one request. It adds `headers` over fetch's own, and a `body` that fetch was not given. */
export function inFrontOf(
  real: Dispatcher,
  { onAbort }: WireRequest,
  headers: Headers,
  body?: ArrayBufferView,
): Dispatcher {
  return {
    isMockActive: real.isMockActive,
    dispatch(options, handler) {
      Object.assign(options.headers, headers);
      if (body) options.body = body;
      options.headersTimeout = options.bodyTimeout = 0;
      return real.dispatch(options, stopOnAbort(handler, onAbort!));
    },
  };
}
