// Interceptors may sign what they see, so whatever the core would change afterwards is changed before them.
import { isFunction } from "@restproxy/internal";
import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import { acceptHeader } from "../request/build.js";
import { encoderOf, recipeOf } from "../request/content.js";
import type { Draft } from "../request/draft.js";
import { isBlob } from "../support/bytes.js";
import { isBinary, isSource } from "../support/chunks.js";
import { classOf, FORM_DATA_STREAM } from "../support/classes.js";
import { FORM, FORM_DATA, mediaType } from "../support/media-type.js";
import { takesBody } from "../support/methods.js";
import type { Content } from "../types/content.js";

function isMultipart(body: unknown): boolean {
  return ["FormData", FORM_DATA_STREAM, "multipart()"].includes(classOf(body));
}

/** The type that a body will go under when `type` is the default. It is `null` where only encoding will tell. */
function typeFor(body: unknown, type: string | null | undefined): string | null | undefined {
  if (isMultipart(body)) return null;
  if (encoderOf(body)) return recipeOf(body)?.label ?? null;
  if (classOf(body) === "URLSearchParams") return FORM;
  const followsDefault = typeof body === "string" || (typeof body === "object" && !!body && !isBinary(body));
  return followsDefault ? type : null;
}

/** Whether `fields` join the body. If not, they go in the URL. */
export function takesFields({ method, body, headers }: Draft): boolean {
  if (!takesBody(method)) return false;
  if (body == null || (isMultipart(body) && classOf(body) !== FORM_DATA_STREAM)) return true;
  const type = mediaType(typeFor(body, headers["content-type"]));
  return typeof body !== "string" && (type === FORM || type === FORM_DATA);
}

/** True for a body that can be encoded twice, with the same bytes each time. */
export function isPlainBody(body: unknown, type: string | undefined): boolean {
  const value = encoderOf(body) ? (body as Content).value : body;
  const isLazy = isFunction(value) || isSource(value) || isBlob(value) || !!encoderOf(value);
  return !isLazy && !isMultipart(body) && mediaType(typeFor(body, type) ?? type) !== FORM_DATA;
}

/** The draft as interceptors are to see it. */
export function shownDraft(draft: Draft, settings: Settings, callOptions: Layer): Draft {
  const headers = { accept: acceptHeader(settings), ...draft.headers } as Draft["headers"];
  const type = headers["content-type"];
  const fieldsAreBody = draft.body == null && takesBody(draft.method) && draft.fields.length > 0;
  if (type && !callOptions.headers?.["content-type"] && !fieldsAreBody)
    headers["content-type"] = typeFor(draft.body, type) ?? null;
  if (!draft.fields.length || takesFields(draft)) return { ...draft, headers };
  return { ...draft, headers, params: [...draft.params, ...draft.fields], fields: [] };
}
