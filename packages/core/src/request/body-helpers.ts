// A helper's type comes from where its result is used, so that a typed client can refuse a misspelt field.
/* eslint-disable @typescript-eslint/no-explicit-any */
import { isFunction } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { NamedValues } from "../options/options.js";
import { findSerializer } from "../options/serializers.js";
import { isBlob, toBytes } from "../support/bytes.js";
import { isSource } from "../support/chunks.js";
import { hasEntries } from "../support/entries.js";
import { checkHeaders } from "../support/headers.js";
import { FORM, FORM_DATA, JSON_LABEL, mediaType } from "../support/media-type.js";
import { classOf, FORM_DATA_STREAM, kindOf } from "../support/values.js";
import type { FormBody, JsonBody, MultipartBody } from "../types/bodies.js";
import type { Content, FileSource } from "../types/content.js";
import { encodeBody, encodeForm, encodeFormData, encodeJson } from "./body.js";
import { encoderOf, makeContent } from "./content.js";
import { relabel, writeMultipart } from "./multipart.js";

/** How a file is described to the server. */
export interface FileOptions {
  /** Default: the name of a `File`, or of the file that a Node stream reads, else `blob`. */
  filename?: string;
  /** Default: a blob's type, else `application/octet-stream`. */
  type?: string;
  /** The length of a stream in bytes, which lets the request have a `content-length`. */
  size?: number;
}

function expect(ok: boolean, helper: string, expected: string, value: unknown): void {
  if (!ok) throw new UsageError(`${helper}() takes ${expected}, not ${kindOf(value)}.`);
}

/** Sends a value as JSON, even a string or `null`, whatever the default `content-type` is. */
export function json<Value = any>(value: NoInfer<Value>): JsonBody<Value> {
  return makeContent("json", value, encodeJson, JSON_LABEL);
}

/** Sends fields as `application/x-www-form-urlencoded`. */
export function form<Fields = any>(fields: NoInfer<Fields>): FormBody<Fields> {
  return makeContent(
    "form",
    fields,
    (value, encoding) => {
      expect(hasEntries(value), "form", "an object of fields", value);
      return encodeForm(value as object, encoding);
    },
    FORM,
  );
}

/** Sends named fields as `multipart/form-data`, or an array of parts as `multipart/mixed` or another `subtype`. */
export function multipart<Parts = any>(
  parts: NoInfer<Parts>,
  options: { subtype?: string } = {},
): MultipartBody<Parts> {
  return makeContent("multipart", parts, (value, encoding) => {
    const { subtype } = options;
    const { settings, scope } = encoding;
    if (classOf(value) === FORM_DATA_STREAM) return encodeBody(value, encoding);
    if (!Array.isArray(value)) {
      expect(hasEntries(value), "multipart", "an object of fields or an array of parts", value);
      const takesFields = !subtype || subtype === "form-data";
      return encodeFormData(value as object, takesFields ? encoding : { settings, scope }, subtype);
    }
    const payloads = value
      .filter((part) => part != null)
      .map((part) => encodeBody(part, { settings, scope }));
    return writeMultipart(payloads, subtype ?? "mixed");
  });
}

/** Sends a value under a `content-type` and further headers, as a whole body or as a part. */
export function content<Value>(value: Value, type: string, headers?: NamedValues): Content<Value, "content"> {
  return makeContent(
    "content",
    value,
    (value, encoding) => {
      expect(typeof type === "string" && type.includes("/"), "content", "a media type second", type);
      const media = mediaType(type);
      // An object is JSON under any type that has no other writer, but XML, which JSON could only garble.
      const follows =
        media === FORM ||
        media === FORM_DATA ||
        media.endsWith("xml") ||
        findSerializer(encoding.settings.serializers, media);
      const payload = encodeBody(value ?? "", { ...encoding, type: follows ? type : undefined });
      return {
        ...payload,
        type: relabel(payload.type, type),
        headers: { ...payload.headers, ...checkHeaders(headers ?? {}) },
      };
    },
    type,
  );
}

/** Names a file, as a part of `multipart()` or as a whole body. */
export function file(source: FileSource, options: FileOptions = {}): Content<unknown, "file"> {
  return makeContent<unknown, "file">("file", source, (value, { settings, scope }) => {
    const isData =
      typeof value === "string" || isFunction(value) || isSource(value) || isBlob(value) || !!toBytes(value);
    expect(isData || !!encoderOf(value), "file", "bytes, text, a blob or a stream", value);
    const payload = encodeBody(value, { settings, scope });
    const { filename = payload.filename ?? "", type = payload.type, size = payload.size } = options;
    expect(typeof filename === "string", "file", "a string as its filename", filename);
    return { ...payload, filename, type, size };
  });
}
