import { isBlob, toBytes } from "../bytes.js";
import { isStreamed, type Call, type Outgoing } from "../call.js";
import { isSource } from "../chunks.js";
import { UsageError } from "../errors.js";
import { isToken, recheckHeaders, withSpellings, type HeaderNames } from "../request/headers.js";
import { isTrusted } from "../request/origins.js";
import { maxResponseSize } from "../response/buffer.js";
import type { Scope } from "../scope.js";
import { httpUrl, originOf, withoutUserinfo } from "../url.js";
import { kindOf, shown } from "../values.js";
import type { WireBody, WireRequest } from "../wire.js";

/** The request as adapters and callbacks see it. */
class Wire implements WireRequest {
  // `signal` is an own property, so that a spread copies it. One getter serves all requests: a new one for each
  // would keep every call's state alive until a full garbage collection.
  static readonly #SIGNAL = {
    enumerable: true,
    get(this: Wire): AbortSignal {
      return this.#scope.signal;
    },
  };

  declare method: string;
  declare url: string;
  declare headers: Record<string, string>;
  declare body?: WireBody;
  declare transport?: unknown;
  declare readonly headerNames?: HeaderNames;
  declare readonly streamed: boolean;
  declare readonly trusted: boolean;
  declare readonly maxResponseSize: number;
  declare readonly onAbort: WireRequest["onAbort"];
  declare readonly signal: AbortSignal;
  readonly #scope: Scope;

  constructor(request: Outgoing, scope: Scope, call: Call) {
    this.#scope = scope;
    this.method = request.method;
    this.url = request.url;
    // V8 is slow to add a property to an object that a spread has made.
    this.headers = Object.assign({}, request.headers);
    this.body = request.body;
    this.transport = request.transport && { ...request.transport };
    if (request.headerNames) this.headerNames = request.headerNames;
    this.streamed = isStreamed(call.settings);
    this.trusted = isTrusted(call, originOf(request.url));
    this.maxResponseSize = maxResponseSize(call);
    this.onAbort = (callback) => scope.onAbort(callback);
    Object.defineProperty(this, "signal", Wire.#SIGNAL);
  }
}

export function toWire(request: Outgoing, scope: Scope, call: Call): WireRequest {
  return new Wire(request, scope, call);
}

export function checkMethod(method: unknown): string {
  if (isToken(method) && !/^connect$/i.test(method)) return method.toUpperCase();
  throw new UsageError(`expected a method such as "OPTIONS", not ${shown(method)}.`);
}

/** Takes back what a callback has changed, under the checks that a call's own values pass. */
export function fromWire(changed: Outgoing, request: Outgoing): Outgoing {
  let { method, url, body } = changed;
  if (method !== request.method) method = checkMethod(method);
  if (url !== request.url) {
    const parsed = httpUrl(url);
    if (!parsed) throw new UsageError("a callback set a url that is not an absolute http(s) URL.");
    url = withoutUserinfo(parsed);
  }
  if (body != null && body !== request.body && !isBlob(body) && !isSource(body)) {
    body = toBytes(body);
    if (!body)
      throw new UsageError(
        `a callback's body must be bytes, a blob or a stream, not ${kindOf(changed.body)}.`,
      );
  }
  const hadGetBody = request.method === "GET" && !!request.body;
  if (body && (method === "HEAD" || (method === "GET" && !hadGetBody)))
    throw new UsageError(`${method} cannot have a body.`);
  const headers = recheckHeaders(changed.headers, request.headers);
  const headerNames = withSpellings(changed.headerNames ?? request.headerNames, Object.keys(changed.headers));
  return {
    ...request,
    method,
    url,
    headers,
    headerNames,
    body: body ?? undefined,
    transport: changed.transport,
  };
}
