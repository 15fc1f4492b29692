import { isBytes } from "../bytes.js";
import { claim, type Call, type Outgoing } from "../call.js";
import { isSource, watch } from "../chunks.js";
import { UsageError } from "../errors.js";
import { takesBody } from "../request/build.js";
import { sizeOf } from "../request/multipart.js";
import { inBrowser } from "../runtime.js";
import { Scope } from "../scope.js";
import type { WireRequest, WireResponse } from "../wire.js";
import { toNetworkError } from "./network-error.js";
import { reportProgress } from "./progress.js";
import { upload } from "./upload.js";
import { toWire } from "./wire-request.js";

/** Sets `content-length` from the body as callbacks have left it, and gives it. Only a stream's may be stated. */
function setLength({ method, headers, body }: WireRequest): number | undefined {
  const stated = headers["content-length"];
  if (stated && !/^\d+$/.test(stated)) throw new UsageError("content-length must be a whole number.");
  let size: number | undefined;
  if (body) size = sizeOf({ body, size: stated ? +stated : undefined });
  else if (takesBody(method)) size = 0;
  if (size !== undefined) headers["content-length"] = `${size}`;
  else if (stated !== undefined) delete headers["content-length"];
  return size;
}

/** The last step: one `send`, with the adapter's failures named and its connection tied to the scope. */
export async function exchange(
  outgoing: Outgoing,
  parent: Scope,
  call: Call,
  bare?: boolean,
): Promise<WireResponse> {
  const scope = new Scope(parent);
  scope.throwIfAborted();
  const request = toWire(outgoing, scope, call);
  const { body } = request;
  call.sent = request;
  if (bare) Object.assign(request, { bare, streamed: false });

  const size = setLength(request);

  let sending: Scope | undefined;
  // Browsers cannot stream an upload, so there its progress is known only at the end.
  if (body && (isSource(body) || (call.settings.onUploadProgress && !inBrowser()))) {
    request.body = upload(body, size, (sending = new Scope(scope)), call);
  }

  const named = (error: unknown): unknown => {
    const reason = scope.aborted ? scope.reason : toNetworkError(error, request);
    if (!bare) claim(reason, call);
    return reason;
  };

  let response: WireResponse;
  try {
    response = await call.client.send(request);
  } catch (error) {
    const reason = named(error);
    scope.abort();
    throw reason;
  }
  if (!(response?.status > 0 && response.headers)) {
    throw new UsageError("the adapter's send() must resolve to { status, headers, body }.");
  }
  if (response.cancel) scope.onAbort(() => response.cancel!());
  if (body && !sending) reportProgress(call, "uploaded", size!, size);

  // The exchange is over when its response is. An upload that is still going on is then of no use.
  const finish = (): void => (sending && !sending.ended ? scope.abort() : scope.end());
  if (!response.body || isBytes(response.body)) {
    scope.throwIfAborted();
    finish();
    return response;
  }

  const receiving = new Scope(scope);
  const chunks = watch(response.body, receiving, { error: named });
  scope.throwIfAborted();
  receiving.onEnd(() => {
    // An adapter's own `cancel` can keep the connection, which an abort never does.
    if (receiving.aborted && !response.cancel) return scope.abort();
    if (receiving.aborted && !scope.ended) response.cancel!();
    finish();
  });
  return Object.assign({}, response, { body: chunks, cancel: () => receiving.abort() });
}
