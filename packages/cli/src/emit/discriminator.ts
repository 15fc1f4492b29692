import type { Documents } from "../document/documents.js";
import { isObject, nameAt, objectAt, type Json } from "../document/shape.js";
import type { Schema } from "../openapi/model.js";
import type { SchemaGraph } from "../openapi/schema-graph.js";
import { atom, inline, quote, union, UNKNOWN, type Type } from "./code.js";
import { literalsOf } from "./scalar-types.js";

/** The tag that a `discriminator` gives one alternative, so that the union narrows. `unknown` if it adds nothing. */
export function tagOf(owner: Json, alternative: Schema, documents: Documents, graph: SchemaGraph): Type {
  const { discriminator } = owner;
  if (!isObject(discriminator) || !isObject(alternative) || alternative.$ref === undefined) return UNKNOWN;
  // GitHub's document lists an array among the alternatives, and an array has no tag.
  if ([...graph.kinds(alternative)].some((kind) => kind !== "object")) return UNKNOWN;
  const name = nameAt(discriminator, "propertyName");
  const { value: target, trail } = documents.target(alternative);

  const mapping = objectAt(discriminator, "mapping");
  const mapped = Object.keys(mapping).filter((tag) => {
    const reference = nameAt(mapping, tag);
    return reference === trail.at(-1) || documents.lookUp(reference, alternative) === target;
  });

  // An enum of its own knows better than the schema's name, which is the tag only by default.
  const declared = graph
    .lineage(graph.property(alternative, name) ?? true)
    .map(literalsOf)
    .find(Boolean);
  const tags = (mapped.length ? mapped : trail.slice(-1)).map((tag) => atom(quote(tag)));
  if (declared && !tags.every((tag) => declared.members?.some(({ text }) => text === tag.text)))
    return UNKNOWN;
  return inline([{ name, type: union(tags) }]);
}
