import type { BodyMedia, TableField } from "@restproxy/internal";
import { isObject, proseAt, type Json } from "../document/shape.js";
import { atom, helper, STRING, UNDEFINED, union, UNKNOWN, type Type } from "../emit/code.js";
import type { Context } from "../emit/context.js";
import type { Mode } from "../emit/schema-names.js";
import { essence, FORM, isAnyType, isJson, isJsonLines, isText, MULTIPART } from "../openapi/media-types.js";
import type { Body, Media, Schema } from "../openapi/model.js";
import type { SchemaGraph } from "../openapi/schema-graph.js";
import { isBinary, schemaEntries } from "../openapi/schema-shape.js";
import { isCompound, styleCode } from "./styles.js";

/** How a plain value is sent under a media type. */
function bodyKind(media: Media, graph: SchemaGraph): BodyMedia["kind"] {
  const { type, schema } = media;
  if (type === FORM) return "form";
  if (type.startsWith("multipart/") && graph.kinds(schema ?? true).has("object")) return "multipart";
  if (type === MULTIPART) return "multipart";
  if (graph.lineage(schema ?? true).some(isBinary) && !isText(type)) return "bytes";
  if ((isJson(type) && !isJsonLines(type)) || (isAnyType(type) && schema !== undefined)) return "json";
  return isText(type) || isJsonLines(type) ? "text" : "bytes";
}

function holdsFile(schema: Schema, graph: SchemaGraph): boolean {
  const own = graph.variants(schema);
  const items = own.flatMap((node) => (isObject(node.items) ? graph.variants(node.items) : []));
  return [...own, ...items].some(isBinary);
}

function fieldOf(name: string, schema: Schema, media: Media, graph: SchemaGraph): TableField {
  const encoding = isObject(media.encoding?.[name]) ? (media.encoding[name] as Json) : {};
  const stated = proseAt(encoding, "contentType");
  const allowsReserved = encoding.allowReserved === true && media.type === FORM;
  // Swagger states a style for every field. In OpenAPI, a stated style beats a `contentType`.
  const hasStyle = !media.encoding || ["style", "explode", "allowReserved"].some((key) => key in encoding);
  const styled =
    hasStyle && (isCompound(schema, graph) || allowsReserved) ? media.styles.get(name) : undefined;
  if (styled) return { style: styleCode(styled, allowsReserved) };
  if (media.type === FORM) return stated && isJson(essence(stated)) ? { style: "json" } : {};

  const type =
    stated ??
    graph
      .lineage(schema)
      .map((node) => proseAt(node, "contentMediaType"))
      .find(Boolean);
  // FastAPI says "application/octet-stream" of every file, which must not replace a file's own type.
  return {
    type: stated || type !== "application/octet-stream" ? type : undefined,
    isFile: holdsFile(schema, graph) || undefined,
  };
}

/** The fields of a form or a multipart body that are not written in the usual way. */
export function formFieldsOf(media: Media, graph: SchemaGraph): Record<string, TableField> {
  const schemas = new Map(
    graph
      .variants(media.schema ?? true)
      .flatMap((node) => schemaEntries(node, "properties"))
      .reverse(),
  );
  const fields = [...schemas].map(([name, schema]) => [name, fieldOf(name, schema, media, graph)] as const);
  return Object.fromEntries(fields.filter(([, field]) => Object.values(field).some(Boolean)).reverse());
}

const PREFERENCE = ["json", "form", "multipart", "text", "bytes"];

/** A body's media types with their kinds, the one that a plain value goes under first. */
function ranked({ media }: Body, graph: SchemaGraph): { media: Media; kind: BodyMedia["kind"] }[] {
  const all = media.map((one) => ({ media: one, kind: bodyKind(one, graph) }));
  const rank = ({ media, kind }: (typeof all)[number]): number => {
    // Only multipart can carry a file.
    if (kind === "multipart" && isObject(media.schema) && graph.has(media.schema, "files")) return -1;
    const isExact = media.type === "application/json" || (kind !== "json" && !media.type.includes("*"));
    return PREFERENCE.indexOf(kind) * 3 + (isExact ? 0 : media.type.includes("*") ? 2 : 1);
  };
  return all.sort((a, b) => rank(a) - rank(b));
}

/** What the table says of a body. */
export function bodyDetails(body: Body, graph: SchemaGraph): BodyMedia[] {
  return ranked(body, graph).map(({ media, kind }) => {
    const hasFields = kind === "form" || kind === "multipart";
    const fields = hasFields ? formFieldsOf(media, graph) : {};
    // A parameter such as a version is part of the label. A charset is the client's to state.
    const label = hasFields || !/;(?!\s*charset)/i.test(media.label) ? media.type : media.label;
    const type = kind === "json" && media.type.includes("*") ? "application/json" : label;
    return { type, kind, fields: Object.keys(fields).length ? fields : undefined };
  });
}

/** The values that go out under one of a body's media types: plain ones under the first, and helpers under any. */
export function clientBodyType(body: Body, hint: string, context: Context): Type {
  const { declarations, graph, types } = context;
  const fieldsOf = ({ schema }: Media, mode: Mode): Type =>
    declarations.shorten(hint, types.of(schema ?? true, mode));
  const asObject = (media: Media, mode: Mode): Type => {
    const type = fieldsOf(media, mode);
    return type === UNKNOWN ? atom("{ [name: string]: unknown }") : type;
  };

  const alternatives = ranked(body, graph).flatMap(({ media, kind }, index): Type[] => {
    const plain = (type: Type): Type[] => (index === 0 ? [type] : []);
    if (kind === "form")
      return [
        ...plain(asObject(media, "request")),
        helper("FormBody", fieldsOf(media, "request")),
        atom("URLSearchParams"),
      ];
    if (kind === "multipart")
      return [
        ...plain(asObject(media, "upload")),
        helper("MultipartBody", fieldsOf(media, "upload")),
        atom("globalThis.FormData"),
      ];
    if (kind === "json") {
      if (index > 0 && ranked(body, graph)[0]!.kind === "json") return [];
      const type = fieldsOf(media, "request");
      // A bare `null` means no body, so that one value needs `json(null)`.
      if (type === UNKNOWN)
        return [...plain(atom("object | string | number | boolean")), helper("JsonBody", type)];
      if (graph.kinds(media.schema ?? true).has("null"))
        return [...plain(atom(`globalThis.NonNullable<${type.text}>`)), helper("JsonBody", type)];
      return index === 0 ? [type] : [helper("JsonBody", type)];
    }
    const labelled = helper("Content", UNKNOWN, atom('"content" | "file"'));
    if (media.type.startsWith("multipart/")) return [helper("Content", UNKNOWN, atom('"multipart"'))];
    // Under a range such as `image/*`, only the caller knows the type.
    if (media.type.includes("*") && !isAnyType(media.type)) return [labelled, atom("globalThis.Blob")];
    return [helper("FileBody"), ...plain(STRING)];
  });
  return union([...alternatives, ...(body.required ? [] : [UNDEFINED])]);
}
