import type { Target } from "../path/target.js";
import type { Adapter } from "./run-call.js";

/** What belongs to each proxy. It is kept off the instance, so that inspecting one shows no secret. */
export const internals = /* @__PURE__ */ new WeakMap<object, { adapter: Adapter; root: Target }>();
