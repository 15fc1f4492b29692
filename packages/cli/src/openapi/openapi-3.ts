import type { Documents } from "../document/documents.js";
import { flagAt, objectAt, objectsAt, proseAt, type Json } from "../document/shape.js";
import { essence } from "./media-types.js";
import type { Dialect, Media, Parameter } from "./model.js";
import { schemaAt } from "./schema-shape.js";

export function isVersion32({ root }: Documents): boolean {
  return /^3\.2(\.|$)/.test(proseAt(root, "openapi") ?? "");
}

/** Reads OpenAPI 3.0 to 3.2. */
export function openApi3(documents: Documents): Dialect {
  const components = documents.resolve(objectAt(documents.root, "components"));
  return {
    schemas: documents.resolve(objectAt(components, "schemas")),
    security: documents.resolve(objectAt(components, "securitySchemes")),
    server: (node) => proseAt(objectsAt(node, "servers")[0] ?? {}, "url"),
    value(parameter, place) {
      const [media] = mediaOf(parameter, documents);
      if (media) return { schema: media.schema ?? true, style: "content", explode: false, media };
      const style = styleOf(parameter, place === "query" || place === "cookie" ? "form" : "simple");
      return { schema: schemaAt(parameter, "schema") ?? true, ...style };
    },
    bodyPlaces: [],
    body(operation) {
      const body = documents.resolve(objectAt(operation, "requestBody"));
      const media = mediaOf(body, documents);
      return media.length ? { required: flagAt(body, "required") ?? false, media } : undefined;
    },
    response: (_operation, response) => mediaOf(response, documents),
  };
}

function styleOf(node: Json, usual: string): Pick<Parameter, "style" | "explode"> {
  const style = proseAt(node, "style") ?? usual;
  return { style, explode: flagAt(node, "explode") ?? (style === "form" || style === "cookie") };
}

function mediaOf(node: Json, documents: Documents): Media[] {
  const content = objectAt(node, "content");
  return Object.keys(content).map((type) => {
    const media = isVersion32(documents)
      ? documents.resolve(objectAt(content, type))
      : objectAt(content, type);
    const encoding = objectAt(media, "encoding");
    return {
      type: essence(type),
      label: type,
      schema: schemaAt(media, "schema"),
      itemSchema: schemaAt(media, "itemSchema"),
      encoding,
      styles: new Map(Object.keys(encoding).map((name) => [name, styleOf(objectAt(encoding, name), "form")])),
    };
  });
}
