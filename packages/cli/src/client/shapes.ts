// Says where in a response the integers, doubles and dates are. A place stands for all the schemas that may apply
// there, so that a client needs no search among alternatives as it reads.
import { groupByName, type Shape, type ShapeRef } from "@restproxy/internal";
import { isObject, objectAt, type Json } from "../document/shape.js";
import { isWide, literalsOf, type ScalarRules } from "../emit/scalar-types.js";
import type { Schema } from "../openapi/model.js";
import { alternativesOf, type SchemaGraph } from "../openapi/schema-graph.js";
import { schemaEntries, typesOf } from "../openapi/schema-shape.js";

/** Equal shapes are merged in rounds. A graph that needs more than this many is left as it is. */
const MOST_ROUNDS = 60;

interface State {
  /** The letters of `ShapeRef`. */
  scalar: string;
  members: Map<string, State>;
}

export class Shapes {
  readonly #ids = new Map<Json, number>();
  readonly #states = new Map<string, State>();
  readonly #pending: [State, Json[]][] = [];

  constructor(
    private readonly graph: SchemaGraph,
    private readonly rules: ScalarRules,
  ) {}

  /** Registers a schema. `finish` later tells what the table is to say of it. */
  add(schema: Schema): State {
    const state = this.#stateOf([schema]);
    for (let next = this.#pending.pop(); next; next = this.#pending.pop()) this.#fill(...next);
    return state;
  }

  /** The table's `shapes`, and the reference to each registered state. */
  finish(): { shapes: Shape[]; refOf(state: State): ShapeRef | undefined } {
    const live = this.#live();
    const isNode = (state: State): boolean => [...state.members.values()].some((member) => live.has(member));
    const nodes = [...live].filter(isNode);
    let classes = new Map(nodes.map((state) => [state, 0]));
    const refOf = (state: State): ShapeRef | undefined => classes.get(state) ?? (state.scalar || undefined);
    const shapeOf = ({ scalar, members }: State): Shape => {
      // A member with no shape must still be listed beside `*`, which would otherwise claim it.
      const others = members.get("*");
      const hidden = others && live.has(others) ? "" : undefined;
      const entries = [...members]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([key, member]) => [key, refOf(member) ?? (key.startsWith(".") ? hidden : undefined)]);
      return Object.fromEntries(
        [...entries, ["=", scalar || undefined]].filter(([, ref]) => ref !== undefined),
      );
    };

    for (let round = 0, count = 1; ; round++) {
      const names = new Map<string, number>();
      const split = nodes.map((state, index): [State, number] => {
        const name =
          round < MOST_ROUNDS ? `${classes.get(state)} ${JSON.stringify(shapeOf(state))}` : `${index}`;
        if (!names.has(name)) names.set(name, names.size);
        return [state, names.get(name)!];
      });
      classes = new Map(split);
      if (names.size <= count) break;
      count = names.size;
    }
    const shapes: Shape[] = [];
    for (const [state, index] of classes) shapes[index] ??= shapeOf(state);
    return { shapes, refOf };
  }

  /** The states from which a scalar with a letter can be reached. */
  #live(): Set<State> {
    const users = new Map<State, State[]>([...this.#states.values()].map((state) => [state, []]));
    for (const state of users.keys())
      for (const member of state.members.values()) users.get(member)!.push(state);
    const live = new Set([...users.keys()].filter(({ scalar }) => scalar));
    for (const state of live) for (const user of users.get(state)!) live.add(user);
    return live;
  }

  #stateOf(schemas: Schema[]): State {
    // A bare `$ref` adds nothing, and leaving it out lets all references to one schema share a state.
    const nodes = [...new Set(schemas.flatMap((schema) => this.graph.variants(schema)))].filter(
      (node) => node.$ref === undefined || node.properties,
    );
    for (const node of nodes) if (!this.#ids.has(node)) this.#ids.set(node, this.#ids.size);
    const key = nodes
      .map((node) => this.#ids.get(node))
      .sort()
      .join();
    if (!this.#states.has(key)) {
      const state = { scalar: this.#scalarOf(nodes), members: new Map() };
      this.#states.set(key, state);
      this.#pending.push([state, nodes]);
    }
    return this.#states.get(key)!;
  }

  #scalarOf(nodes: Json[]): string {
    // As in the types, a `type` beside a composition only repeats it, and literals stand for themselves.
    const own = nodes.filter((node) => !node.allOf && !node.oneOf && !node.anyOf && !literalsOf(node));
    const having = (type: string): Json[] => own.filter((node) => typesOf(node).includes(type));
    const numbers = [...having("integer"), ...having("number")];
    const admitsAny = nodes.some(
      (node) =>
        !node.type && alternativesOf(node).some((one) => one !== false && !this.graph.kinds(one).size),
    );
    const keepsBig =
      admitsAny || (this.rules.int64 !== "number" && numbers.some((node) => isWide(node, this.rules)));
    const isDouble = having("number").some((node) => !isWide(node, this.rules));
    const number = keepsBig || !numbers.length ? "" : isDouble ? "f" : "i";

    const isDate = (node: Json): boolean => node.format === "date-time";
    if (!this.rules.dates || !having("string").some(isDate)) return number;
    const hasOtherText =
      admitsAny ||
      nodes.some(
        (node) =>
          !isDate(node) && this.graph.kinds(node).has("string") && (own.includes(node) || literalsOf(node)),
      );
    return `${number}d${hasOtherText ? "s" : ""}`;
  }

  #fill(state: State, nodes: Json[]): void {
    const parts = nodes.flatMap((node): (readonly [string, unknown])[] => [
      ...schemaEntries(node, "properties").map(([name, schema]) => [`.${name}`, schema] as const),
      ...[node.additionalProperties, ...Object.values(objectAt(node, "patternProperties"))].map(
        (schema) => ["*", schema] as const,
      ),
      ...[node.items, node.prefixItems].flat().map((schema) => ["[", schema] as const),
    ]);
    const present = parts.filter(([key, schema]) => isObject(schema) || key.startsWith("."));
    for (const [key, schemas] of groupByName(present))
      state.members.set(key, this.#stateOf(schemas as Schema[]));
  }
}
