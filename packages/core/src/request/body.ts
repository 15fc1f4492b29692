import { isBlob, toBytes, utf8 } from "../bytes.js";
import { isSource } from "../chunks.js";
import { UsageError } from "../errors.js";
import { findSerializer, mediaType } from "../media-type.js";
import { entriesOf, isFunction, tagOf, textOf, type Entry } from "../values.js";
import { encoderOf, type Encoding, type Payload } from "./content.js";
import { writeMultipart, type Part } from "./multipart.js";
import { encodeParams, paramText } from "./params.js";
import { streamBody } from "./sources.js";
import { stringifyJson } from "./stringify-json.js";

export const FORM = "application/x-www-form-urlencoded";
export const FORM_DATA = "multipart/form-data";
const BINARY = "application/octet-stream";

/** Encodes a body or a part, by its kind. */
export function encodeBody(value: unknown, encoding: Encoding): Payload {
  const encoder = encoderOf(value);
  if (encoder) return encoder((value as { value: unknown }).value, encoding);

  const text = Object(value) === value ? undefined : textOf(value);
  if (text !== undefined) {
    return { body: utf8(text), type: (value === text && encoding.type) || "text/plain; charset=utf-8" };
  }
  const bytes = toBytes(value);
  if (bytes) return { body: bytes, type: BINARY, filename: "" };
  if (isBlob(value)) {
    const { size, type, name = "" } = value as File;
    // The platform would write a polyfill's blob as "[object Blob]".
    const body = value instanceof Blob ? value : streamBody(() => (value as Blob).stream(), encoding.scope);
    return { body, size, type: type || BINARY, filename: name };
  }
  if (isFunction(value) || isSource(value)) {
    return { body: streamBody(value, encoding.scope), type: BINARY, filename: "" };
  }
  const tag = tagOf(value);
  if (tag === "URLSearchParams") return encodeForm(value as object, encoding);
  // The form-data package has the tag, but no entries.
  if (tag === "FormData" && Symbol.iterator in (value as object))
    return encodeFormData(value as object, encoding);
  return encodeObject(value, encoding);
}

/** An object follows the `content-type` in force. */
function encodeObject(value: unknown, encoding: Encoding): Payload {
  const { type: label, settings } = encoding;
  if (!label) return encodeJson(value, encoding);
  const type = mediaType(label);
  const serializer = findSerializer(settings.serializers, type);
  if (serializer) return { body: encodeBody(serializer.serialize(value), encoding).body, type: label };
  if (/(?<!nd)json(?!l|-seq)|csp-report/.test(type)) return { ...encodeJson(value, encoding), type: label };
  if (tagOf(value) === "Object") {
    if (type === FORM) return { ...encodeForm(value as object, encoding), type: label };
    if (type === FORM_DATA) return encodeFormData(value as object, encoding);
  }
  throw new UsageError(
    `cannot write this object as ${type}. Add one of serializers, or pass json(value) or a string.`,
  );
}

export function encodeJson(value: unknown, { settings }: Encoding): Payload {
  return { body: utf8(stringifyJson(value, settings.json)), type: "application/json; charset=utf-8" };
}

function fieldsOf(value: object, { joinFields }: Encoding): Entry[] {
  const own = entriesOf(value);
  return joinFields?.(own) ?? own;
}

export function encodeForm(value: object, encoding: Encoding): Payload {
  return { body: utf8(encodeParams(fieldsOf(value, encoding), encoding.settings)), type: FORM };
}

export function encodeFormData(value: object, encoding: Encoding, subtype = "form-data"): Payload {
  const { settings, scope } = encoding;
  const parts: Part[] = [];
  for (const [name, field] of fieldsOf(value, encoding)) {
    for (const item of [field].flat()) {
      if (item == null) continue;
      const text = paramText(item);
      // A text field has no type, or some servers take it for a file.
      const payload =
        text === undefined ? encodeBody(item, { settings, scope }) : { body: utf8(text), type: "" };
      parts.push({ ...payload, name });
    }
  }
  return writeMultipart(parts, subtype);
}
