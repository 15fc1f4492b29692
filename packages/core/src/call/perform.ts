import type { Step, Terms } from "../delivery/step.js";
import type { HttpError } from "../errors.js";
import { isStreamed } from "../options/settings.js";
import { refuseHostTemplate } from "../path/host.js";
import { buildRequest } from "../request/build.js";
import type { Draft } from "../request/draft.js";
import { decodeBody, decodeErrorBody } from "../response/decode.js";
import { isSuccess } from "../response/headers.js";
import { httpError } from "../response/http-error.js";
import { isShownPair } from "../support/shown-params.js";
import { originOf, withoutParams } from "../support/url.js";
import type { WireResponse } from "../wire.js";
import { streamReply, type Reply } from "./stream-reply.js";

/** A call whose arguments have been read, and that is ready to be performed. */
export interface Call {
  draft: Draft;
  terms: Terms;
  /** This call's steps. */
  deliver: Step;
}

/** The error for a status, which may speak of the latest request. */
export function statusError(response: WireResponse, body: unknown, { trail, origins }: Terms): HttpError {
  const { url, headers } = trail.sent ?? { url: trail.url, headers: {} };
  const origin = originOf(url);
  const withheldFrom = !headers.authorization && origins.withholdsFrom(origin) ? origin : undefined;
  return httpError(response, body, {
    url: withoutParams(url, (name) => isShownPair(name, trail.unmasking)),
    headers,
    fields: origins.trustedSettings.fields,
    withheldFrom,
  });
}

/** Encodes a call's draft, and delivers it. */
export function sendCall({ draft, terms, deliver }: Call): Promise<WireResponse> {
  // A wrapped instance's base may still hold a template that an interceptor was meant to fill.
  if (draft.url.includes("{")) refuseHostTemplate(draft.url);
  const request = buildRequest(draft, terms.settings, terms.callOptions, terms.callScope);
  terms.trail.url = request.url;
  return deliver(request, terms.callScope, terms);
}

/** Sends a call and reads the answer. */
export function perform(call: Call): Promise<Reply> {
  return sendCall(call).then((response) => read(response, call.terms));
}

function read(response: WireResponse, terms: Terms): Reply | Promise<Reply> {
  const { settings } = terms;
  if (!isSuccess(response, terms.accepts) && settings.as !== "response")
    throw statusError(response, decodeErrorBody(response, settings), terms);
  if (isStreamed(settings)) return terms.callScope.race(streamReply(response, terms));
  // An error page stays text even when its status is accepted, unless a form was asked for.
  const decode = isSuccess(response) || settings.as ? decodeBody : decodeErrorBody;
  return { response, data: decode(response, settings) };
}
