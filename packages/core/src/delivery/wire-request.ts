import { copyWith, fromFetchHeaders, fromFetchResponse, kindOf } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { isStreamed, keepCodingOf } from "../options/settings.js";
import type { BuiltRequest } from "../request/build.js";
import { DEFAULT_MAX_RESPONSE_SIZE } from "../response/buffer.js";
import { dropCoding } from "../response/coding.js";
import { isBlob, isBytes, toBytes } from "../support/bytes.js";
import { isSource } from "../support/chunks.js";
import { checkMethod, recheckHeaders, withSpellings, type HeaderNames } from "../support/headers.js";
import { Scope, withSignal } from "../support/scope.js";
import { httpUrl, withoutUserinfo } from "../support/url.js";
import type { WireBody, WireRequest, WireResponse } from "../wire.js";
import type { CallContext, Outgoing } from "./step.js";

/** The request as adapters and callbacks see it. */
class Wire implements WireRequest {
  declare method: string;
  declare url: string;
  declare headers: Record<string, string>;
  declare body?: WireBody;
  declare transport?: unknown;
  declare readonly headerNames?: HeaderNames;
  declare readonly keepCoding?: WireRequest["keepCoding"];
  declare readonly streamed: boolean;
  declare readonly trusted: boolean;
  declare readonly maxResponseSize: number;
  declare readonly onAbort: WireRequest["onAbort"];
  readonly #scope: Scope;

  constructor(request: Outgoing, scope: Scope, { settings, origins }: CallContext) {
    this.#scope = scope;
    this.method = request.method;
    this.url = request.url;
    // V8 is slow to add a property to an object that a spread has made.
    this.headers = Object.assign({}, request.headers);
    this.body = request.body;
    this.transport = request.transport && { ...request.transport };
    if (request.headerNames) this.headerNames = request.headerNames;
    const keepCoding = keepCodingOf(settings);
    if (keepCoding) this.keepCoding = keepCoding;
    this.streamed = isStreamed(settings);
    this.trusted = origins.trusts(request.url);
    this.maxResponseSize = settings.maxResponseSize ?? DEFAULT_MAX_RESPONSE_SIZE;
    this.onAbort = (callback) => scope.onAbort(callback);
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }
}

export function toWire(request: Outgoing, scope: Scope, context: CallContext): WireRequest {
  return withSignal(new Wire(request, scope, context), scope);
}

/** The same for an adapter, which is spared that cost if it never copies a request. */
export function toAdapters(request: Outgoing, scope: Scope, context: CallContext): WireRequest {
  return context.isReadInPlace ? new Wire(request, scope, context) : toWire(request, scope, context);
}

function checkUrl(url: string): string {
  const parsed = httpUrl(url);
  if (!parsed) throw new UsageError("a callback set a url that is not an absolute http(s) URL.");
  return withoutUserinfo(parsed);
}

function checkBody(body: unknown): WireBody | undefined {
  if (body == null) return undefined;
  const checked = isBlob(body) || isSource(body) ? (body as WireBody) : toBytes(body);
  if (!checked)
    throw new UsageError(`a callback's body must be bytes, a blob or a stream, not ${kindOf(body)}.`);
  return checked;
}

function hasSameHeaders({ headers }: BuiltRequest, before: Outgoing): boolean {
  let count = 0;
  for (const name in headers) {
    if (headers[name] !== before.headers[name] || headers[name] === undefined) return false;
    count++;
  }
  return count === Object.keys(before.headers).length;
}

/** Most callbacks only look. A `transport` is a copy, so whether it was changed cannot be told. */
function isUnchanged(changed: BuiltRequest, request: Outgoing): boolean {
  return (
    changed.url === request.url &&
    changed.method === request.method &&
    changed.body === request.body &&
    changed.headerNames === request.headerNames &&
    !changed.transport &&
    !request.transport &&
    hasSameHeaders(changed, request)
  );
}

/** Takes back what a callback has changed, under the checks that a call's own values pass. With no change, it gives `request` itself. */
export function fromWire(changed: BuiltRequest, request: Outgoing): Outgoing {
  if (isUnchanged(changed, request)) return request;
  const method = changed.method === request.method ? request.method : checkMethod(changed.method);
  const url = changed.url === request.url ? request.url : checkUrl(changed.url);
  const body = changed.body === request.body ? request.body : checkBody(changed.body);
  const hadGetBody = request.method === "GET" && !!request.body;
  if (body && (method === "HEAD" || (method === "GET" && !hadGetBody)))
    throw new UsageError(`${method} cannot have a body.`);
  const headers = recheckHeaders(changed.headers, request.headers);
  const headerNames = withSpellings(changed.headerNames ?? request.headerNames, Object.keys(changed.headers));
  return copyWith(request, { method, url, headers, headerNames, body, transport: changed.transport });
}

/** The scope for what a middleware or a plug-in passes to `next`. A copy may carry a signal of its own, which counts too. */
export function scopeFor(changed: WireRequest, given: WireRequest, scope: Scope, who: string): Scope {
  if (!changed) throw new UsageError(`${who} must pass a request to next().`);
  if (changed === given) return scope;
  const inner = new Scope(scope);
  if (changed.signal) inner.follow(changed.signal);
  return inner;
}

/** Takes what a middleware, a plug-in or an adapter has returned, which may be a fetch `Response`. */
export function checkAnswer(response: WireResponse | Response | undefined, who: string): WireResponse {
  if (!response?.headers) throw new UsageError(`${who} must return a response, such as that of next().`);
  if ("arrayBuffer" in response) {
    const { headers, ...rest } = fromFetchResponse(response);
    return { ...rest, headers: dropCoding(headers) };
  }
  const { body } = response;
  if (body && !isBytes(body) && !isSource(body))
    throw new UsageError(`${who} must give the body as bytes or a stream, not ${kindOf(body)}.`);
  // No member of a `Headers` object is a header, so all of them would be lost.
  if (Symbol.iterator in response.headers)
    return { ...response, headers: fromFetchHeaders(response.headers as unknown as Headers) };
  return response;
}
