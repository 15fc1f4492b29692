// Node's fetch takes an undici dispatcher. One of ours, in front of the real one, can stop a request at a fraction
// of a signal's cost, and can lift undici's own limits of 300 s, which would cut a quiet stream.
import type { WireRequest } from "@restproxy/core";
import { codingsOf, isDecodable, isUploadMethod, stopReason } from "@restproxy/internal";

type Headers = Record<string, string>;
type RawHeaders = (Buffer | string)[];
type Abort = (reason: Error) => void;

/** fetch's callbacks. undici calls one of the first two, by its version, once a request can be stopped. */
interface Handler {
  onConnect?(abort: Abort, ...rest: unknown[]): unknown;
  onRequestStart?(controller: { abort: Abort }, ...rest: unknown[]): unknown;
  onHeaders?(status: number, raw: RawHeaders, resume: () => void, statusText: string): unknown;
  onComplete?(trailers: unknown): unknown;
}

interface DispatchOptions {
  headers: Headers;
  body?: unknown;
  headersTimeout?: number;
  bodyTimeout?: number;
}

interface Dispatcher {
  dispatch(options: DispatchOptions, handler: Handler): unknown;
  readonly isMockActive?: boolean;
}

const CODING = "content-encoding";

const GLOBAL_DISPATCHER = Symbol.for("undici.globalDispatcher.1");

/** Other versions may keep the global dispatcher elsewhere. */
const IS_KNOWN_VERSION = /^[67]\./.test(process.versions.undici ?? "");

function globalDispatcher(fetch: unknown): Dispatcher | undefined {
  // In a sandbox such as jest's, fetch has other globals than ours. Reading `Headers` has Node make the dispatcher.
  if (fetch instanceof Function && globalThis.Headers) return Reflect.get(globalThis, GLOBAL_DISPATCHER);
}

function stopOnAbort(handler: Handler, onAbort: NonNullable<WireRequest["onAbort"]>): void {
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
}

function isCodingName(name: RawHeaders[number]): boolean {
  return name.length === CODING.length && `${name}`.toLowerCase() === CODING;
}

/** Takes `content-encoding` out of a list of names and values, if we can undo all that it names. Otherwise it `isLeft`. */
function takeCoding(raw: RawHeaders): { rest: RawHeaders; coding?: string; isLeft?: boolean } {
  if (!raw.some(isCodingName)) return { rest: raw };
  const isCodingLine = (index: number): boolean => isCodingName(raw[index - (index % 2)]!);
  const coding = raw.filter((_, index) => index % 2 === 1 && isCodingLine(index)).join(", ");
  if (!codingsOf({ [CODING]: coding }).every(isDecodable)) return { rest: raw, isLeft: true };
  return { rest: raw.filter((_, index) => !isCodingLine(index)), coding };
}

/** fetch decides nothing by these headers, and the core has checked them. */
const INERT_HEADERS = ["accept", "accept-encoding", "authorization", "content-type", "user-agent"];

/** Separates the headers that the dispatcher can add from those that fetch must see. fetch is slow to check each one. */
export function splitHeaders(headers: Headers): { inert: Headers; others: Headers | undefined } {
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
export class RequestDispatcher implements Dispatcher {
  readonly isMockActive: boolean | undefined;
  /** The response's `content-encoding`, if fetch was not shown it, and so has left the body coded. */
  hiddenCoding: string | undefined;
  readonly #real: Dispatcher;
  readonly #request: WireRequest;
  readonly #headers: Headers;
  readonly #body: ArrayBufferView | undefined;
  /** fetch sends a request again after a 421, with a new handler. */
  #latest?: Handler;
  #completed?: Handler;
  #fetchDecodes = true;

  constructor(real: Dispatcher, request: WireRequest, headers: Headers, body?: ArrayBufferView) {
    this.isMockActive = real.isMockActive;
    this.#real = real;
    this.#request = request;
    this.#headers = headers;
    this.#body = body;
  }

  /** True once all of the body has arrived, unless fetch is to decode it, and it may then grow to any size. */
  get hasWholeBody(): boolean {
    return !!this.#latest && this.#completed === this.#latest && !this.#fetchDecodes;
  }

  dispatch(options: DispatchOptions, handler: Handler): unknown {
    const { method, onAbort } = this.#request;
    Object.assign(options.headers, this.#headers);
    // Over HTTP/2, undici takes the body of any other method only as an iterable.
    if (this.#body) options.body = isUploadMethod(method) ? this.#body : [this.#body];
    options.headersTimeout = 0;
    options.bodyTimeout = 0;
    stopOnAbort(handler, onAbort!);
    this.#hideCoding(handler);
    this.#watchForEnd(handler);
    return this.#real.dispatch(options, handler);
  }

  #watchForEnd(handler: Handler): void {
    this.#latest = handler;
    const { onComplete } = handler;
    if (!onComplete) return;
    handler.onComplete = (trailers) => {
      this.#completed = handler;
      return onComplete.call(handler, trailers);
    };
  }

  /** fetch passes a gzip stream that is cut, and may never end one that is corrupt, so the decoding is left to us. */
  #hideCoding(handler: Handler): void {
    const { onHeaders } = handler;
    if (!onHeaders) return;
    handler.onHeaders = (status, raw, resume, statusText) => {
      const { rest, coding, isLeft = false } = takeCoding(raw);
      this.hiddenCoding = coding;
      this.#fetchDecodes = isLeft;
      return onHeaders.call(handler, status, rest, resume, statusText);
    };
  }
}
