import type { Documents } from "../document/documents.js";
import { flagAt, objectAt, objectsAt, proseAt, type Json } from "../document/shape.js";
import { essence } from "./media-types.js";
import type { Dialect, Media, Parameter } from "./model.js";
import { schemaAt } from "./schema-shape.js";

/** Reads OpenAPI 3.0 and 3.1, which differ only in their schemas. */
export function openApi3(documents: Documents): Dialect {
  const components = documents.resolve(objectAt(documents.root, "components"));
  return {
    schemas: documents.resolve(objectAt(components, "schemas")),
    security: documents.resolve(objectAt(components, "securitySchemes")),
    server: (node) => proseAt(objectsAt(node, "servers")[0] ?? {}, "url"),
    value(parameter, place) {
      const [media] = mediaOf(parameter);
      if (media) return { schema: media.schema ?? true, style: "content", explode: false };
      const style = styleOf(parameter, place === "query" || place === "cookie" ? "form" : "simple");
      return { schema: schemaAt(parameter, "schema") ?? true, ...style };
    },
    bodyPlaces: [],
    body(operation) {
      const body = documents.resolve(objectAt(operation, "requestBody"));
      const media = mediaOf(body);
      return media.length ? { required: flagAt(body, "required") ?? false, media } : undefined;
    },
    response: (_operation, response) => mediaOf(response),
  };
}

function styleOf(node: Json, usual: string): Pick<Parameter, "style" | "explode"> {
  const style = proseAt(node, "style") ?? usual;
  return { style, explode: flagAt(node, "explode") ?? style === "form" };
}

function mediaOf(node: Json): Media[] {
  const content = objectAt(node, "content");
  return Object.keys(content).map((type) => {
    const media = objectAt(content, type);
    const encoding = objectAt(media, "encoding");
    return {
      type: essence(type),
      schema: schemaAt(media, "schema"),
      styles: new Map(Object.keys(encoding).map((name) => [name, styleOf(objectAt(encoding, name), "form")])),
    };
  });
}
