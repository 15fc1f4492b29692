// Node's fetch takes an undici dispatcher. One of ours, in front of the real one, can stop a request at a fraction
// of a signal's cost, and can lift undici's own limits of 300 s, which would cut a quiet stream.
import type { WireRequest } from "@restproxy/core";
import { stopReason } from "@restproxy/internal";

type Abort = (reason: Error) => void;

/** undici calls one of these two, by its version, once a request can be stopped. */
interface Handler {
  onConnect?(abort: Abort, ...rest: unknown[]): unknown;
  onRequestStart?(controller: { abort: Abort }, ...rest: unknown[]): unknown;
}

interface Dispatcher {
  dispatch(options: object, handler: Handler): unknown;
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

/** For Node's own fetch. Where it gives none, the request needs its signal. */
export function stoppingDispatcher(
  { onAbort, transport }: WireRequest,
  fetch: unknown,
): Dispatcher | undefined {
  if (!IS_KNOWN_VERSION || !onAbort) return;
  const real = (transport as { dispatcher?: Dispatcher } | undefined)?.dispatcher ?? globalDispatcher(fetch);
  return (
    real && {
      isMockActive: real.isMockActive,
      dispatch: (options, handler) =>
        real.dispatch(
          Object.assign(options, { headersTimeout: 0, bodyTimeout: 0 }),
          stopOnAbort(handler, onAbort),
        ),
    }
  );
}
