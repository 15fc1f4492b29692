import { applyAmendment } from "./amendment.js";
import { claim, isStreamed, type Call, type Draft, type Reply } from "./call.js";
import { deliver } from "./delivery/deliver.js";
import { checkMethod } from "./delivery/wire-request.js";
import { UsageError } from "./errors.js";
import type { Target } from "./path/target.js";
import { buildRequest, takesBody, urlOf } from "./request/build.js";
import { draftRequest } from "./request/draft.js";
import { toLayer, type Layer } from "./request/layer.js";
import { paramsArgument } from "./request/params.js";
import { mergeLayers, mergeSettings } from "./request/settings.js";
import { refuseEmptyFilter, refusePathAsBody } from "./request/slips.js";
import { refusedRequest } from "./request/origins.js";
import { httpError } from "./response/http-error.js";
import { closeSources } from "./request/sources.js";
import { decodeBody, decodeErrorBody } from "./response/decode.js";
import { isSuccess, toHeaders } from "./response/headers.js";
import { validate } from "./response/schema.js";
import { streamReply } from "./response/stream.js";
import { Scope } from "./scope.js";
import { mergeEntries } from "./values.js";

function newCall({ route: { client, layers, settings } }: Target, method: string): Call {
  return {
    client,
    scope: new Scope(),
    method,
    url: "",
    layers,
    own: {},
    all: settings,
    settings,
    deadline: Infinity,
  };
}

/** Reads a call's arguments, and merges them with the node's defaults. */
function startCall(call: Call, target: Target, first: unknown, options: unknown): Draft {
  const { client, method } = call;
  const { link } = target.route;
  call.base = client.base();
  const root = link ?? call.base;
  if (root) call.url = root.origin + root.path.replace(/\/$/, "") + target.path;

  const own: Layer = options === undefined ? { origin: link?.origin } : toLayer(options, link?.origin, true);
  if (!takesBody(method)) {
    // `get(null, options)` is plain, but `delete(null)` may be a missing id.
    if (first !== undefined && (first !== null || !options)) {
      own.params = mergeEntries(paramsArgument(first, method), own.params ?? []);
    }
  } else if (first != null) {
    if (own.body != null)
      throw new UsageError("the body is given twice: as the first argument and in the options.");
    own.body = first;
  }

  const inherited = client.inherited?.(method);
  call.own = own;
  call.layers = inherited ? [inherited, ...call.layers, own] : [...call.layers, own];
  call.all = inherited ? mergeLayers(call.layers) : mergeSettings(call.all, own);
  const draft = draftRequest(call, target);
  if (takesBody(method)) refusePathAsBody(first, target, draft);
  if (method === "DELETE") refuseEmptyFilter(call, target, draft);
  return draft;
}

/** The URL that a GET would use, before auth. */
export function urlFor(target: Target, params: unknown): string {
  const call = newCall(target, "GET");
  return urlOf(startCall(call, target, params, undefined), call.settings);
}

/** Sends a draft and reads the answer. */
export async function perform(call: Call, draft: Draft): Promise<Reply> {
  const request = buildRequest(call, draft);
  call.url = request.url;
  const response = await deliver(request, call.scope, call);
  const { settings } = call;
  if (!isSuccess(response) && settings.as !== "response")
    throw httpError(response, decodeErrorBody(response, settings), refusedRequest(call));
  return isStreamed(settings)
    ? streamReply(response, call)
    : { response, data: decodeBody(response, settings) };
}

/** One call, from its arguments to its result. */
export async function runCall(
  target: Target,
  method: string,
  first: unknown,
  options: unknown,
  allowsGetBody = false,
): Promise<unknown> {
  const call = newCall(target, method);
  const { scope } = call;
  try {
    call.method = checkMethod(method);
    const draft = startCall(call, target, first, options);
    draft.allowsGetBody = allowsGetBody;
    const { timeout = 100_000, signals, schema, result } = call.settings;
    for (const signal of signals) scope.follow(signal);
    scope.startTimer(timeout, "timeout");
    if (timeout) call.deadline = Date.now() + timeout;

    const reply = await scope.race(call.client.perform(call, draft));
    const data = schema ? await scope.race(validate(reply.data, schema, "the body")) : reply.data;
    if (reply.reading) reply.reading.onEnd(() => scope.end());
    else scope.end();
    if (!result) return data;

    const cookies = call.cookies?.byName() ?? {};
    return {
      ok: true,
      data,
      status: reply.response.status,
      headers: toHeaders(reply.response),
      url: call.url,
      cookies,
    };
  } catch (error) {
    scope.end();
    if (!claim(error, call)) throw error;
    applyAmendment(error, call.sent ?? { url: call.url, headers: {} });
    // Taken again here, after an await, the stack leads to the caller.
    Error.captureStackTrace?.(error);
    if (error.name === "UsageError") {
      closeSources([first, (options as Layer | undefined)?.body], scope);
      throw error;
    }
    if (!call.own.result) throw error;
    // A status outside 2xx promises an `HttpError`, which typed clients narrow on.
    const response =
      call.response && (error.name === "HttpError" || isSuccess(call.response)) && call.response;
    return { ok: false, error, ...(response && { status: response.status, headers: toHeaders(response) }) };
  }
}
