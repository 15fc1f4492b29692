import { UsageError } from "../errors.js";
import { isBytes, sizeOf } from "../support/bytes.js";
import { claim } from "../support/call-errors.js";
import { isSource, watch, type Source } from "../support/chunks.js";
import { takesBody } from "../support/headers.js";
import { inBrowser } from "../support/runtime.js";
import { Scope } from "../support/scope.js";
import type { WireRequest, WireResponse } from "../wire.js";
import { toNetworkError } from "./network-error.js";
import { Meter } from "./progress.js";
import { lastSent, type CallContext, type Outgoing, type Step } from "./step.js";
import { upload } from "./upload.js";
import { checkAnswer, toAdapters } from "./wire-request.js";

/** Sets `content-length` from the body as callbacks have left it, and gives it. Only a stream's may be stated. */
function setLength({ method, headers, body }: WireRequest): number | undefined {
  const stated = headers["content-length"];
  if (stated && !/^\d+$/.test(stated)) throw new UsageError("content-length must be a whole number.");
  let size: number | undefined;
  if (body) size = sizeOf(body, stated ? Number(stated) : undefined);
  else if (takesBody(method)) size = 0;
  if (size !== undefined) headers["content-length"] = `${size}`;
  else if (stated !== undefined) delete headers["content-length"];
  return size;
}

/** An exchange that is under way. */
interface Exchange {
  request: WireRequest;
  scope: Scope;
  context: CallContext;
  /** The lifetime of an upload that is streamed. */
  sending: Scope | undefined;
}

function named(error: unknown, { request, scope, context }: Exchange): unknown {
  const sent = lastSent({ ...context.record, sent: request });
  const reason = scope.aborted ? scope.reason : toNetworkError(error, sent);
  if (!context.isDetached) claim(reason, context.record);
  return reason;
}

/** The exchange is over when its response is. An upload that is still going on is then of no use. */
function finish({ scope, sending }: Exchange): void {
  if (sending && !sending.ended) scope.abort();
  else scope.end();
}

/** Streams the request's body if it must be, and gives that upload's lifetime. */
function startUpload(
  { request, scope, context }: Exchange,
  size: number | undefined,
  uploaded?: Meter,
): Scope | undefined {
  const { onUploadProgress } = context.settings;
  // Browsers cannot stream an upload, so there its progress is known only at the end.
  if (!isSource(request.body) && (!onUploadProgress || inBrowser())) return undefined;
  const sending = new Scope(scope);
  const report = (loaded: number): void => uploaded?.report(onUploadProgress, loaded, size);
  request.body = upload(request.body!, size, report, sending, context.callScope);
  return sending;
}

/** Ties a body that is still arriving to its exchange. */
function receive(response: WireResponse, exchange: Exchange): WireResponse {
  const { scope } = exchange;
  const receiving = new Scope(scope);
  const body = watch(response.body as Source, receiving, { error: (error) => named(error, exchange) });
  scope.throwIfAborted();
  receiving.onEnd(() => {
    if (!receiving.aborted) return finish(exchange);
    if (!response.cancel) return scope.abort();
    // An adapter's own `cancel` can keep the connection, which an abort never does.
    if (!scope.ended) response.cancel();
    finish(exchange);
  });
  return Object.assign({}, response, { body, cancel: () => receiving.abort() });
}

/** One `send`, with the adapter's failures named and its connection tied to the scope. */
export async function sendOnce(
  outgoing: Outgoing,
  parent: Scope,
  context: CallContext,
  { isBare, uploaded }: { isBare?: boolean; uploaded?: Meter },
): Promise<WireResponse> {
  const scope = new Scope(parent);
  scope.throwIfAborted();
  const request = toAdapters(outgoing, scope, context);
  if (isBare) Object.assign(request, { bare: true, keepCoding: undefined });
  context.record.sent = request;

  const exchange: Exchange = { request, scope, context, sending: undefined };
  const size = setLength(request);
  if (outgoing.body) exchange.sending = startUpload(exchange, size, uploaded);

  let response: WireResponse;
  try {
    response = await context.send(request);
  } catch (error) {
    const reason = named(error, exchange);
    scope.abort();
    throw reason;
  }
  if (!response?.status || !response.headers)
    throw new UsageError("the adapter's send() must resolve to { status, headers, body }.");
  response = checkAnswer(response, "the adapter");
  if (response.cancel) scope.onAbort(() => response.cancel!());
  if (outgoing.body && !exchange.sending)
    uploaded?.report(context.settings.onUploadProgress, size ?? 0, size);

  if (response.body && !isBytes(response.body)) return receive(response, exchange);
  scope.throwIfAborted();
  finish(exchange);
  return response;
}

/** The last step. */
export function exchanges(): Step {
  const state = { uploaded: new Meter() };
  return (request, scope, context) => sendOnce(request, scope, context, state);
}
