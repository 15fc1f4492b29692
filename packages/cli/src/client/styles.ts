import type { Style } from "@restproxy/internal";
import type { Parameter, Schema } from "../openapi/model.js";
import type { SchemaGraph } from "../openapi/schema-graph.js";

const JOINED: Record<string, Style> = { spaceDelimited: "space", pipeDelimited: "pipe", tabDelimited: "tab" };

/** The table's name for a way to write a value. */
export function styleCode(
  { style, explode }: Pick<Parameter, "style" | "explode">,
  allowsReserved = false,
): Style {
  if (style === "deepObject") return "deep";
  const plain = explode ? "form" : "comma";
  if (!explode && Object.hasOwn(JOINED, style)) return JOINED[style]!;
  return allowsReserved ? `${plain}!` : plain;
}

export function isCompound(schema: Schema, graph: SchemaGraph): boolean {
  const kinds = graph.kinds(schema);
  return kinds.has("array") || kinds.has("object");
}
