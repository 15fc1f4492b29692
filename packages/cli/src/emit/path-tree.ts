import { percentDecode } from "../document/documents.js";
import { titleOf, type Operation, type Parameter } from "../openapi/model.js";
import { template, type Type } from "./code.js";
import type { Context } from "./context.js";
import type { PathPosition } from "./node-types.js";
import { segmentType } from "./parameter-types.js";

/** One position in the API's paths. */
interface PathNode {
  /** The segments that lead here, as the first path to come by spelt them. */
  trail: string[];
  operations: Operation[];
  /** Children by fixed segment. */
  fixed: Map<string, PathNode>;
  /** Children by the text around their parameters, so that two names for one position are one child. */
  variable: Map<string, Variable>;
}

/** A child that is reached by a call. */
interface Variable {
  names: string[];
  types: Type[];
  parameters: Parameter[];
  node: PathNode;
}

const PLACEHOLDER = /\{([^{}]*)\}/g;

/** Arranges operations by segment. One that a client cannot reach is left out, with a note. */
export function pathTree(operations: Operation[], context: Context): PathPosition {
  const root = emptyNode([]);
  for (const operation of operations) {
    const segments = segmentsOf(operation.path);
    const problem = segments.some((segment) => /^\.{0,2}$/.test(percentDecode(segment)))
      ? "it has an empty or dot segment"
      : operation.parameters.some(({ style }) => style === "matrix") &&
        "a segment cannot hold a matrix parameter";
    if (problem) {
      context.note(`${titleOf(operation)} is left out: ${problem}. Use $path().`);
      continue;
    }
    const node = segments.reduce((parent, segment) => childOf(parent, segment, operation, context), root);
    const twin = node.operations.find((other) => isSameCall(other, operation));
    if (twin)
      context.note(
        `${titleOf(operation)} is left out: it is the same call as ${titleOf(twin)}. Use $path().`,
      );
    else node.operations.push(withFixedQuery(operation));
  }
  return toPosition(root);
}

function toPosition({ trail, operations, fixed, variable }: PathNode): PathPosition {
  // Overloads are tried in order, so `{base}...{head}` goes before a bare parameter.
  const shapes = [...variable.keys()].sort().sort((a, b) => b.length - a.length);
  return {
    trail,
    operations,
    fixed: new Map([...fixed].map(([segment, child]) => [segment, toPosition(child)])),
    calls: shapes.map((shape) => ({ ...variable.get(shape)!, node: toPosition(variable.get(shape)!.node) })),
  };
}

function emptyNode(trail: string[]): PathNode {
  return { trail, operations: [], fixed: new Map(), variable: new Map() };
}

// Some documents tell operations on one path apart by a fragment, which is never sent, or by a query.
function segmentsOf(path: string): string[] {
  const bare = path.replace(/[?#].*/s, "").replace(/^\/|\/$/g, "");
  return bare ? bare.split("/") : [];
}

function isSameCall(a: Operation, b: Operation): boolean {
  const ending = ({ path }: Operation): string => /\/?(\?[^#]*)?(?=#|$)/.exec(path)![0];
  return a.verb === b.verb && ending(a) === ending(b);
}

/** Makes required params of a query that is written into the path. */
function withFixedQuery(operation: Operation): Operation {
  const fixed = [...new URLSearchParams(/^[^#?]*\?([^#]*)/.exec(operation.path)?.[1])]
    .filter(([name]) => !operation.parameters.some((known) => known.in === "query" && known.name === name))
    .map(([name, value]): Parameter => {
      const schema = value.includes("{") ? { type: "string" } : { const: value };
      return { name, in: "query", required: true, schema, style: "form", explode: true, source: {} };
    });
  return { ...operation, parameters: [...fixed, ...operation.parameters] };
}

function childOf(parent: PathNode, segment: string, operation: Operation, context: Context): PathNode {
  const trail = [...parent.trail, segment];
  const names = [...segment.matchAll(PLACEHOLDER)].map((match) => match[1]!);
  if (names.length === 0) {
    const text = percentDecode(segment);
    if (!parent.fixed.has(text)) parent.fixed.set(text, emptyNode(trail));
    return parent.fixed.get(text)!;
  }

  const declared = names.map((name) =>
    operation.parameters.find((known) => known.in === "path" && known.name === name),
  );
  const pieces = segment
    .split(PLACEHOLDER)
    .filter((_, index) => index % 2 === 0)
    .map(percentDecode);
  declared.forEach((parameter, index) => {
    if (parameter?.style === "label") pieces[index] += ".";
  });
  const isWhole = pieces.join("") === "";
  const shape = isWhole ? "" : template(pieces).text;
  if (!parent.variable.has(shape))
    parent.variable.set(shape, { names, types: [], parameters: [], node: emptyNode(trail) });
  const variable = parent.variable.get(shape)!;
  variable.types.push(
    isWhole ? segmentType(names.length === 1 ? declared[0] : undefined, context) : template(pieces),
  );
  variable.parameters.push(...declared.filter((parameter) => parameter !== undefined));
  return variable.node;
}
