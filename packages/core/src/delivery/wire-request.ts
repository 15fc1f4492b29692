import { isBlob, toBytes } from "../bytes.js";
import { isStreamed, type Call, type Outgoing } from "../call.js";
import { isSource } from "../chunks.js";
import { UsageError } from "../errors.js";
import { checkHeaders, isToken, pickHeaders } from "../request/headers.js";
import { isTrusted } from "../request/origins.js";
import { maxResponseSize } from "../response/buffer.js";
import type { Scope } from "../scope.js";
import { httpUrl, originOf, withoutUserinfo } from "../url.js";
import { kindOf } from "../values.js";
import type { WireRequest } from "../wire.js";

/** The request as adapters and callbacks see it. `signal` is its own property, so that a spread copies it. */
export function toWire(request: Outgoing, scope: Scope, call: Call): WireRequest {
  return {
    method: request.method,
    url: request.url,
    headers: { ...request.headers },
    body: request.body,
    transport: request.transport,
    streamed: isStreamed(call.settings),
    trusted: isTrusted(call, originOf(request.url)),
    maxResponseSize: maxResponseSize(call),
    onAbort: (callback) => scope.onAbort(callback),
    get signal() {
      return scope.signal;
    },
  };
}

export function checkMethod(method: unknown): string {
  if (isToken(method) && !/^connect$/i.test(method)) return method.toUpperCase();
  throw new UsageError(`expected a method such as "OPTIONS", not ${kindOf(method)}.`);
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
  if (body && (method === "GET" || method === "HEAD")) throw new UsageError(`${method} cannot have a body.`);
  const headers = pickHeaders(checkHeaders(changed.headers));
  return { ...request, method, url, headers, body: body ?? undefined, transport: changed.transport };
}
