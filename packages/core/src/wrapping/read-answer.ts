import { streamReply, type Reply } from "../call/stream-reply.js";
import type { Terms } from "../delivery/step.js";
import { isStreamed } from "../options/settings.js";
import { stringifyJson } from "../request/stringify-json.js";
import { decodeBody, decodeErrorBody, errorText } from "../response/decode.js";
import { isSuccess } from "../response/headers.js";
import { parseError } from "../response/parse-json.js";
import { toBytes, utf8 } from "../support/bytes.js";
import type { WireResponse } from "../wire.js";
import type { Answer } from "./wrapped-call.js";

/** Reads a response for the interceptors. With `keepsText`, they expect even an error's body unparsed. */
export async function readForInterceptors(
  response: WireResponse,
  terms: Terms,
  keepsText = false,
): Promise<Reply> {
  const { settings } = terms;
  const isAccepted = isSuccess(response, terms.accepts);
  if (settings.as === "response" || (isAccepted && isStreamed(settings))) return streamReply(response, terms);
  // An error page stays text even when the instance accepts its status, unless a form was asked for.
  if (isAccepted && (isSuccess(response) || settings.as))
    return { response, data: decodeBody(response, settings) };
  return { response, data: keepsText ? errorText(response, settings) : decodeErrorBody(response, settings) };
}

/** Gives data that an interceptor got by other means the form that `as` asks for. */
export function readAgain({ data, ok: _ok, ...response }: Answer, terms: Terms): Promise<Reply> {
  const { as, json } = terms.settings;
  if (typeof data === "string" && data.includes("\ufffd") && as !== "text")
    throw parseError(
      "an interceptor's own request read these bytes as text. Have it replay error.config.",
      response.status,
      data,
    );
  const body = toBytes(data ?? "") ?? utf8(stringifyJson(data, json));
  return readForInterceptors({ ...response, body }, { ...terms, accepts: () => true });
}
