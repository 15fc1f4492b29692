import { takeAmendment, withAmendment } from "@restproxy/internal";
import { sendCall, statusError, type Call } from "../call/perform.js";
import type { Reply } from "../call/stream-reply.js";
import { toNetworkError } from "../delivery/network-error.js";
import type { Terms } from "../delivery/step.js";
import { buildRequest } from "../request/build.js";
import { encoderOf } from "../request/content.js";
import { encodeQuery } from "../request/params.js";
import { stringifyJson } from "../request/stringify-json.js";
import { isSuccess } from "../response/headers.js";
import { parseJson } from "../response/parse-json.js";
import { isBytes } from "../support/bytes.js";
import { classOf } from "../support/classes.js";
import { pickHeaders, spelledHeaders } from "../support/headers.js";
import { withSignal } from "../support/scope.js";
import type { Content } from "../types/content.js";
import { applyChanges, labelled, type Start } from "./apply-changes.js";
import type { LayerReader } from "./inherited-layer.js";
import { readAgain, readForInterceptors } from "./read-answer.js";
import { isPlainBody, shownDraft } from "./shown-draft.js";
import type { WrappedLayers } from "./terms.js";
import { variantOf } from "./variant.js";
import type { Answer, CallChanges, WrappedCall } from "./wrapped-call.js";

/** Takes a body out of its helper for the interceptors, and gives the function that puts it back. */
function unpack(body: unknown): { value: unknown; kind?: string; repack(changed: unknown): unknown } {
  if (!encoderOf(body)) return { value: body, repack: (changed) => changed };
  const { kind, value } = body as Content;
  // What an interceptor has turned into another kind of value, it has encoded itself.
  const repack = (changed: unknown): unknown =>
    classOf(changed) === classOf(value)
      ? Object.assign(Object.create(Object.getPrototypeOf(body)), { kind, value: changed })
      : changed;
  return { value, kind, repack };
}

function preview(
  { shown, terms }: Start,
  body: unknown,
  contentType: string | undefined,
): ReturnType<WrappedCall["preview"]> {
  if (!isPlainBody(body, contentType)) return undefined;
  const draft = { ...shown, params: [], headers: { "content-type": contentType ?? null }, body };
  const request = buildRequest(draft, terms.settings, labelled(terms.callOptions, draft), terms.callScope);
  return {
    bytes: isBytes(request.body) ? request.body : undefined,
    contentType: request.headers["content-type"],
  };
}

/** The members of a `WrappedCall` that change. In an object literal, their getters would slow every call. */
class Progress {
  readonly #terms: Terms;

  constructor(terms: Terms) {
    this.#terms = terms;
  }

  get ended(): boolean {
    return this.#terms.callScope.ended;
  }

  get status(): number | undefined {
    return this.#terms.trail.response?.status;
  }
}

/** Runs a call through a library's own pipeline, which calls back to perform it. */
export async function wrapCall(
  call: Call,
  layers: WrappedLayers,
  readLayer: LayerReader,
  wrap: (call: WrappedCall) => Promise<Answer>,
): Promise<Reply> {
  const { callScope, callOptions, trail, origins } = call.terms;
  const shown = shownDraft(call.draft, call.terms.settings, callOptions);
  const start: Start = { terms: call.terms, layers, readLayer, original: call.draft, shown };
  const body = unpack(shown.body);
  // The terms of the latest `perform`, and its reply if that may become the result.
  let { terms } = call;
  let last: Reply | undefined;

  async function perform(changes: CallChanges): Promise<Answer> {
    last?.reading?.abort();
    last = trail.response = undefined;
    const changed = applyChanges(
      start,
      body.kind ? { ...changes, body: body.repack(changes.body) } : changes,
    );
    terms = changed.terms;
    trail.method = changed.draft.method;
    const response = await sendCall({ draft: changed.draft, terms, deliver: call.deliver });
    const reply = await readForInterceptors(response, terms, changes.text);
    const ok = isSuccess(response, terms.accepts);
    if (ok || reply.reading) last = reply;
    const { status, statusText, headers } = response;
    return { ok, status, statusText, headers, url: trail.url, data: reply.data };
  }

  const { isPrivate, variant } = variantOf(terms, shown);
  const members: Omit<WrappedCall, keyof Progress | "signal"> = {
    method: shown.method,
    baseUrl: shown.isLink || !origins.base ? undefined : shown.root,
    url: shown.url,
    params: shown.params,
    headers: spelledHeaders<string | null>({ headers: {}, headerNames: shown.headerNames }, shown.headers),
    body: body.value,
    bodyKind: body.kind,
    as: callOptions.as,
    isPrivate,
    variant,
    transport: terms.settings.transport,
    json: {
      parse: (text) => parseJson(text, trail.response?.status ?? 0, terms.settings.json),
      stringify: (value) => stringifyJson(value, terms.settings.json),
    },
    networkError: (error) => toNetworkError(error, { url: shown.url, headers: pickHeaders(shown.headers) }),
    writeQuery(params, style) {
      const users = [...layers.node, layers.call].findLast((layer) => layer.paramStyle)?.paramStyle;
      return encodeQuery(params, { json: terms.settings.json, paramStyle: users ?? style });
    },
    preview: (changed, contentType) => preview(start, body.repack(changed), contentType),
    perform,
  };
  const answer = await wrap(withSignal(Object.assign(new Progress(terms), members), callScope));

  const { ok, data, status, statusText, headers, url } = answer;
  const response = { status, statusText, headers, url };
  const { as } = callOptions;
  trail.response = response;
  if (!ok && as !== "response")
    throw withAmendment(statusError(response, data, terms), takeAmendment(answer));
  if (last && (isSuccess(last.response, terms.accepts) || data === last.data))
    return { response, data, reading: last.reading };
  return as && as !== "json" ? readAgain(answer, terms) : { response, data };
}
