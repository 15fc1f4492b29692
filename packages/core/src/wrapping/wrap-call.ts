import { takeAmendment, withAmendment } from "@restproxy/internal";
import { isBytes, toBytes, utf8 } from "../bytes.js";
import { isStreamed, type Call, type Draft, type Reply } from "../call.js";
import { deliver } from "../delivery/deliver.js";
import { toNetworkError } from "../delivery/network-error.js";
import { buildRequest } from "../request/build.js";
import { encoderOf, labelOf, makeContent, type Content } from "../request/content.js";
import { pickHeaders, spelledHeaders } from "../request/headers.js";
import { stringifyJson } from "../request/stringify-json.js";
import { decodeBody, decodeErrorBody, errorText } from "../response/decode.js";
import { isSuccess } from "../response/headers.js";
import { parseError, parseJson } from "../response/parse-json.js";
import { streamReply } from "../response/stream.js";
import { classOf } from "../values.js";
import type { WireResponse } from "../wire.js";
import { refusedRequest } from "../request/origins.js";
import { encodeQuery } from "../request/params.js";
import { httpError } from "../response/http-error.js";
import { isPlainBody, shownDraft } from "./shown-draft.js";
import { variantOf } from "./variant.js";
import { applyChanges, labelled } from "./apply-changes.js";
import type { Answer, WrappedCall } from "./wrapped-call.js";

async function read(response: WireResponse, call: Call, text?: boolean): Promise<Reply> {
  const { settings } = call;
  if (settings.as === "response" || (isSuccess(response, call) && isStreamed(settings)))
    return streamReply(response, call);
  // An error page stays text even when the instance accepts its status.
  const strict = isSuccess(response, call) ? isSuccess(response) || settings.as : false;
  if (strict) return { response, data: decodeBody(response, settings) };
  return {
    response,
    data: text ? errorText(response, settings) : decodeErrorBody(response, settings),
  };
}

/** Gives data that an interceptor got by other means the form that `as` asks for. */
function readAgain({ data, ...response }: Answer, call: Call): Promise<Reply> {
  if (typeof data === "string" && data.includes("\ufffd") && call.settings.as !== "text") {
    throw parseError(
      "an interceptor's own request read these bytes as text. Have it replay error.config.",
      response.status,
      data,
    );
  }
  const body = toBytes(data ?? "") ?? utf8(stringifyJson(data, call.settings.json));
  return read({ ...response, body }, call);
}

/** Runs a call through a library's own pipeline, which calls back to perform it. */
export async function wrapCall(
  call: Call,
  original: Draft,
  wrap: (call: WrappedCall) => Promise<Answer>,
): Promise<Reply> {
  const { base, own, scope } = call;
  const layers = call.layers.slice(0, -1);
  const draft = shownDraft(original, call);
  const helper = encoderOf(draft.body) && (draft.body as Content);
  const body = helper ? helper.value : draft.body;
  let last: Reply | undefined;

  /** What an interceptor has turned into another kind of value, it has encoded itself. */
  const inHelper = (changed: unknown): unknown =>
    helper && classOf(changed) === classOf(body)
      ? makeContent(helper.kind, changed, encoderOf(helper)!, labelOf(helper))
      : changed;

  const answer = await wrap({
    method: draft.method,
    baseUrl: draft.linked || !base ? undefined : draft.root,
    url: draft.url,
    params: draft.params,
    headers: spelledHeaders<string | null>({ headers: {}, headerNames: draft.headerNames }, draft.headers),
    body,
    bodyKind: helper?.kind,
    as: own.as,
    ...variantOf(call, draft),
    transport: call.settings.transport,
    signal: scope.signal,
    get ended() {
      return scope.ended;
    },
    get status() {
      return call.response?.status;
    },
    json: {
      parse: (text) => parseJson(text, call.response?.status ?? 0, call.settings.json),
      stringify: (value) => stringifyJson(value, call.settings.json),
    },
    networkError: (error) => toNetworkError(error, { url: draft.url, headers: pickHeaders(draft.headers) }),
    writeQuery(params, style) {
      const paramStyle = layers.slice(1).findLast((layer) => layer.paramStyle)?.paramStyle ?? style;
      return encodeQuery(params, { ...call.settings, paramStyle });
    },
    preview(changed, contentType) {
      const body = inHelper(changed);
      if (!isPlainBody(body, contentType)) return undefined;
      const headers = { "content-type": contentType ?? null };
      const request = buildRequest(
        { ...call, own: labelled(own, body, contentType, draft) },
        { ...draft, params: [], headers, body },
      );
      return {
        bytes: isBytes(request.body) ? request.body : undefined,
        contentType: request.headers["content-type"],
      };
    },
    async perform(changes) {
      last?.reading?.abort();
      last = undefined;
      Object.assign(call, { base, own, response: undefined });
      const changed = applyChanges(
        call,
        layers,
        { original, draft },
        { ...changes, body: inHelper(changes.body) },
      );
      const request = buildRequest(call, changed);
      const response = await deliver(request, scope, call);
      const reply = await read(response, call, changes.text);
      const ok = isSuccess(response, call);
      if (ok || reply.reading) last = reply;
      const { status, statusText, headers } = response;
      return { ok, status, statusText, headers, url: call.url, data: reply.data };
    },
  });

  const { ok, data, ...response } = answer;
  const { as } = call.own;
  call.response = response;
  if (!ok && as !== "response")
    throw withAmendment(httpError(response, data, refusedRequest(call)), takeAmendment(answer));
  if (last && (isSuccess(last.response, call) || data === last.data))
    return { response, data, reading: last.reading };
  call.accepts = () => true;
  return as && as !== "json" ? readAgain(answer, call) : { response, data };
}
