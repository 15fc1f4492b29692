import type { SchemaGraph } from "../openapi/schema-graph.js";
import type { Declarations } from "./declarations.js";
import type { SchemaTypes } from "./schema-types.js";

/** What the writers of operations and paths share. */
export interface Context {
  graph: SchemaGraph;
  types: SchemaTypes;
  declarations: Declarations;
  /** True for a header, param or cookie that the client supplies, so that no call has to. */
  isPreset(name: string): boolean;
  /** Tells the user of something that the types cannot say. */
  note(text: string): void;
}
