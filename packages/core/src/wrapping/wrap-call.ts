import { toBytes, utf8 } from "../bytes.js";
import { isStreamed, type Call, type Draft, type Reply } from "../call.js";
import { deliver } from "../delivery/deliver.js";
import { toNetworkError } from "../delivery/network-error.js";
import { buildRequest } from "../request/build.js";
import { encoderOf, makeContent, type Content } from "../request/content.js";
import { pickHeaders, type HeaderChanges } from "../request/headers.js";
import { stringifyJson } from "../request/stringify-json.js";
import { decodeBody, decodeErrorBody, httpError } from "../response/decode.js";
import { isSuccess } from "../response/headers.js";
import { parseError, parseJson } from "../response/parse-json.js";
import { streamReply } from "../response/stream.js";
import { entriesOf, tagOf } from "../values.js";
import type { WireResponse } from "../wire.js";
import { applyChanges } from "./apply-changes.js";
import type { Answer, WrappedCall } from "./wrapped-call.js";

function inTypedCase({ layers }: Call, headers: HeaderChanges): HeaderChanges {
  const names = layers.flatMap(({ typedHeaders = {} }) => entriesOf(typedHeaders).map(([name]) => name));
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [
      names.findLast((typed) => typed.toLowerCase() === name) ?? name,
      value,
    ]),
  );
}

async function read(response: WireResponse, call: Call, text?: boolean): Promise<Reply> {
  const { settings } = call;
  if (settings.as === "response" || (isSuccess(response, call) && isStreamed(settings)))
    return streamReply(response, call);
  // An error page stays text even when the instance accepts its status.
  const strict = isSuccess(response, call) ? isSuccess(response) || settings.as : false;
  if (strict) return { response, data: decodeBody(response, settings) };
  return {
    response,
    data: text ? decodeBody(response, { as: "text" }) : decodeErrorBody(response, settings),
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
  draft: Draft,
  wrap: (call: WrappedCall) => Promise<Answer>,
): Promise<Reply> {
  const { base, own, scope } = call;
  const layers = call.layers.slice(0, -1);
  const helper = encoderOf(draft.body) && (draft.body as Content);
  const body = helper ? helper.value : draft.body;
  let last: Reply | undefined;

  const answer = await wrap({
    method: draft.method,
    baseUrl: draft.linked || !base ? undefined : draft.root,
    url: draft.url,
    params: draft.params,
    headers: inTypedCase(call, draft.headers),
    body,
    bodyKind: helper?.kind,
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
    networkError: (error) => toNetworkError(error, pickHeaders(draft.headers)),
    async perform(changes) {
      last?.reading?.abort();
      last = undefined;
      Object.assign(call, { base, own, response: undefined });
      // What an interceptor has turned into another kind of value, it has encoded itself.
      const changedBody =
        helper && tagOf(changes.body) === tagOf(body)
          ? makeContent(helper.kind, changes.body, encoderOf(helper)!)
          : changes.body;
      const request = buildRequest(
        call,
        applyChanges(call, layers, draft, { ...changes, body: changedBody }),
      );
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
  if (!ok && as !== "response") throw httpError(response, data);
  if (last && (isSuccess(last.response, call) || data === last.data))
    return { response, data, reading: last.reading };
  call.accepts = () => true;
  return as && as !== "json" ? readAgain(answer, call) : { response, data };
}
