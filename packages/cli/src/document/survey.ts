import { LIMITS } from "../limits.js";
import { Fault, type Json } from "./shape.js";

/** What one walk over a file finds. */
export interface Survey {
  /** Each object with a `$ref`, and the URL that it is relative to. */
  references: Map<Json, URL>;
  /** Schemas by the absolute URL of their `$id` or `$anchor`. */
  identified: Map<string, Json>;
}

interface Extent {
  values: number;
  depth: number;
}

/** Finds the references of a file, and enforces the limits that let all later code recurse freely. */
export function survey(root: unknown, url: URL): Survey {
  const found: Survey = { references: new Map(), identified: new Map() };
  // A YAML alias is the same object again. `null` marks one that is still being walked.
  const extents = new Map<object, Extent | null>();
  let aliased = 0;

  function walk(node: Json, outer: URL, level: number): Extent {
    const base = identify(node, outer, found);
    const extent = { values: 1, depth: 1 };
    extents.set(node, null);
    for (const key of Object.keys(node)) {
      const child = node[key];
      if (typeof child !== "object" || child === null) {
        extent.values++;
        continue;
      }
      const known = extents.get(child);
      if (known === null) throw new Fault("a YAML alias holds itself; use $ref for a cycle", node, key);
      if (level + (known?.depth ?? 1) > LIMITS.depth)
        throw new Fault(`nesting is over the limit of ${LIMITS.depth} levels`, node, key);
      if (known && (aliased += known.values) > LIMITS.aliasedValues)
        throw new Fault(`YAML aliases expand past the limit of ${LIMITS.aliasedValues} values`, node, key);
      const inner = known ?? walk(child as Json, base, level + 1);
      extent.values += inner.values;
      extent.depth = Math.max(extent.depth, inner.depth + 1);
    }
    extents.set(node, extent);
    return extent;
  }

  if (typeof root === "object" && root !== null) walk(root as Json, url, 1);
  return found;
}

/** Records what a node declares, and gives the base URL of what it holds. */
function identify(node: Json, base: URL, found: Survey): URL {
  const { $id, $anchor, $ref } = node;
  if (typeof $id === "string" && URL.canParse($id, base.href)) {
    const id = new URL($id, base);
    found.identified.set(id.href.replace(/#$/, ""), node);
    if (!id.hash) base = id;
  }
  if (typeof $anchor === "string") found.identified.set(new URL(`#${$anchor}`, base).href, node);
  if (typeof $ref === "string") found.references.set(node, base);
  return base;
}
