// Node's fetch takes an undici dispatcher. One of ours, in front of the real one, can stop a request at a fraction
// of a signal's cost, and can lift undici's own limits of 300 s, which would cut a quiet stream.
import type { WireRequest } from "@restproxy/core";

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

/** Other versions may keep the global dispatcher elsewhere, so they get a signal. */
export const takesDispatcher = /^[67]\./.test(process.versions.undici ?? "");

export class StoppingDispatcher implements Dispatcher {
  readonly #given?: Dispatcher;
  readonly #onAbort: NonNullable<WireRequest["onAbort"]>;

  constructor(onAbort: NonNullable<WireRequest["onAbort"]>, given: unknown) {
    this.#onAbort = onAbort;
    this.#given = given as Dispatcher | undefined;
  }

  /** Looked up late, since fetch makes the global one on its first call. */
  get #real(): Dispatcher {
    return this.#given ?? (globalThis as unknown as Record<symbol, Dispatcher>)[GLOBAL]!;
  }

  get isMockActive(): boolean | undefined {
    return this.#real.isMockActive;
  }

  dispatch(options: object, handler: Handler): unknown {
    const { onConnect, onRequestStart } = handler;
    const stopWith = (abort: Abort): void =>
      this.#onAbort(() => abort(new Error("The exchange was cancelled.")));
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
    return this.#real.dispatch(Object.assign(options, { headersTimeout: 0, bodyTimeout: 0 }), handler);
  }
}
