import { FORM, isJson } from "../openapi/media-types.js";
import type { Operation, Parameter } from "../openapi/model.js";
import type { SchemaGraph } from "../openapi/schema-graph.js";
import { schemaAt } from "../openapi/schema-shape.js";

/** The options without which a call would not be written as the document asks. Absent where either way will do. */
export interface Conventions {
  arrays?: "repeat" | "comma" | "indices";
  objects?: "brackets";
  trailingSlash?: boolean;
}

/** A param, or a field of a form. */
export type Field = Pick<Parameter, "name" | "schema" | "style" | "explode">;

/** How a field must be written. `text` is for a style that no option gives, and `spread` for an object's members. */
export function writingOf(field: Field, graph: SchemaGraph): Conventions | "text" | "spread" {
  const { style, explode, schema } = field;
  const kinds = graph.kinds(schema);
  kinds.delete("null");
  if (style === "content") return "text";
  if (style === "querystring") return "spread";
  if (!kinds.has("array") && !kinds.has("object")) return {};
  if (style !== "deepObject" && !explode && (style !== "form" || kinds.has("object"))) return "text";
  if (style !== "deepObject" && kinds.size === 1 && kinds.has("object")) return "spread";
  if (!kinds.has("array")) return { objects: "brackets" };

  const items = graph
    .lineage(schema)
    .map((list) => (Array.isArray(list.items) ? true : (schemaAt(list, "items") ?? true)));
  const nests = kinds.has("object") || items.some((item) => graph.kinds(item).has("object"));
  const arrays = style === "deepObject" ? "indices" : explode ? "repeat" : "comma";
  return nests || style === "deepObject" ? { arrays, objects: "brackets" } : { arrays };
}

/** The fields of an operation's form body. */
export function formFields({ body }: Operation, graph: SchemaGraph): Field[] {
  const form = body?.media.find(({ type }) => type === FORM);
  if (!form) return [];
  return [...graph.properties(form.schema ?? true)].map(([name, schema]) => ({
    name,
    schema,
    // With no style stated, servers that take nested forms read brackets.
    ...(form.styles.get(name) ?? {
      style: graph.kinds(schema).has("object") ? "deepObject" : "form",
      explode: true,
    }),
  }));
}

/** What a set of fields needs. One `arrays` serves a whole call; commas give way, as they can be written by hand. */
export function styleFor(fields: Field[], graph: SchemaGraph): Conventions {
  const needs = fields.map((field) => writingOf(field, graph)).filter((need) => typeof need === "object");
  return {
    arrays: (["indices", "repeat", "comma"] as const).find((style) =>
      needs.some(({ arrays }) => arrays === style),
    ),
    objects: needs.find(({ objects }) => objects)?.objects,
  };
}

/** What one operation needs. A form that has JSON as an alternative binds no one. */
export function conventionsOf(operation: Operation, graph: SchemaGraph): Conventions {
  const query = operation.parameters.filter((parameter) => parameter.in === "query");
  const form = operation.body?.media.some(({ type }) => isJson(type)) ? [] : formFields(operation, graph);
  const path = operation.path.replace(/[?#].*/s, "");
  return {
    ...styleFor([...query, ...form], graph),
    trailingSlash: /[^/]/.test(path) ? path.endsWith("/") : undefined,
  };
}

/** What most operations need, and so belongs on the client. The client's own defaults win a tie. */
export function commonConventions(all: Conventions[]): Conventions {
  function commonest<Key extends keyof Conventions>(key: Key, values: Conventions[Key][]): Conventions[Key] {
    const count = (value: unknown): number => all.filter((conventions) => conventions[key] === value).length;
    return values.reduce((best, value) => (count(value) > count(best) ? value : best));
  }
  return {
    arrays: commonest("arrays", ["repeat", "comma", "indices"]),
    objects: all.find(({ objects }) => objects)?.objects,
    trailingSlash: commonest("trailingSlash", [false, true]),
  };
}

/** The options that differ from a client's defaults, as source code. */
export function optionsText({ arrays, objects, trailingSlash }: Conventions): string[] {
  const style = [arrays && arrays !== "repeat" && `arrays: "${arrays}"`, objects && `objects: "${objects}"`];
  const text = style.filter(Boolean).join(", ");
  return [...(text ? [`paramStyle: { ${text} }`] : []), ...(trailingSlash ? ["trailingSlash: true"] : [])];
}
