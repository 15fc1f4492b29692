import type { Call, Draft, Outgoing } from "../call.js";
import { UsageError } from "../errors.js";
import { mediaType } from "../media-type.js";
import { appendQuery } from "../url.js";
import { mergeEntries, type Entry } from "../values.js";
import { VERSION } from "../version.js";
import { inBrowser } from "../runtime.js";
import { encodeBody, FORM, FORM_DATA } from "./body.js";
import { refuseHostTemplate } from "../path/host.js";
import { bodyUnder } from "./charset.js";
import { checkHeaders, pickHeaders } from "./headers.js";
import { relabel, sizeOf } from "./multipart.js";
import { encodeQuery } from "./params.js";
import type { Settings } from "./settings.js";

export const USER_AGENT = /* @__PURE__ */ inBrowser() ? null : `restproxy/${VERSION}`;

export function takesBody(method: string): boolean {
  return method === "POST" || method === "PUT" || method === "PATCH";
}

export function acceptHeader({ as, serializers }: Settings): string {
  const read = typeof as === "object" && as.accept;
  const more = serializers?.flatMap(({ types }) =>
    types.filter((type) => type[0] !== "*").map((type) => `${type}, `),
  );
  if (read) return `${read}, application/json;q=0.9, */*;q=0.1`;
  return `application/json, text/json, text/x-json, text/javascript, ${more?.join("") ?? ""}*/*;q=0.1`;
}

export function urlOf({ url, params, fields }: Draft, settings: Settings): string {
  return appendQuery(url, encodeQuery(fields.length ? [...params, ...fields] : params, settings));
}

/** Encodes a draft, once for all the attempts of a call. */
export function buildRequest(call: Call, draft: Draft): Outgoing {
  const { settings, own, scope } = call;
  const { method } = draft;
  let { body, fields } = draft;
  let type = draft.headers["content-type"];
  // Only a call's own `content-type` labels every kind of body.
  const label = own.headers?.["content-type"] && type;
  const headers = pickHeaders({ accept: acceptHeader(settings), "user-agent": USER_AGENT, ...draft.headers });
  if (type && !label) delete headers["content-type"];
  const request: Outgoing = {
    method,
    url: "",
    headers,
    body: undefined,
    transport: settings.transport,
    headerNames: draft.headerNames,
  };
  // A wrapped instance's base is read at each call, and an interceptor may have been meant to fill it.
  if (draft.url.includes("{")) refuseHostTemplate(draft.url);

  if (body == null && takesBody(method) && fields.some((entry) => entry[1] !== null)) {
    body = {};
    if (mediaType(type) !== FORM_DATA) type = FORM;
  }

  if (body != null) {
    if (method === "HEAD") throw new UsageError("HEAD cannot have a body. Use params.");
    if (method === "GET" && !draft.allowsGetBody)
      throw new UsageError('GET cannot have a body here. Use params, or $request("GET", { body }).');
    const joinFields = (inBody: Entry[]): Entry[] => {
      const ownFields = new Set(own.fields);
      const given = fields.filter((entry) => ownFields.has(entry));
      const defaults = fields.filter((entry) => !ownFields.has(entry) && entry[1] !== null);
      const joined = mergeEntries([...inBody, ...given], defaults);
      request.hasDefaultFields = joined.length > inBody.length + given.length;
      fields = [];
      return joined;
    };
    const payload = encodeBody(body, {
      settings,
      scope,
      type,
      joinFields: takesBody(method) ? joinFields : undefined,
    });
    const given =
      own.headers?.["content-type"] === null ? null : label ? relabel(payload.type, label) : payload.type;
    request.body = bodyUnder(payload, payload.headers?.["content-type"] ?? given);
    const size = sizeOf({ body: request.body, size: payload.size });
    const stated = headers["content-length"];
    if (stated && size !== undefined && +stated !== size) {
      throw new UsageError(
        `the body has ${size} bytes, which is not its content-length. Leave that header out.`,
      );
    }
    request.headers = pickHeaders({
      ...headers,
      ...checkHeaders({ "content-type": given, "content-length": payload.size }),
      ...payload.headers,
    });
  }

  request.url = urlOf(fields === draft.fields ? draft : { ...draft, fields }, settings);
  return request;
}
