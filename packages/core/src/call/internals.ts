import type { Target } from "../path/target.js";
import type { Adapter } from "./run-call.js";

export interface Internals {
  adapter: Adapter;
  root: Target;
}

/** What belongs to each proxy and its root nodes. It is kept off them, so that inspecting one shows no secret. */
export const internals = /* @__PURE__ */ new WeakMap<object, Internals>();
