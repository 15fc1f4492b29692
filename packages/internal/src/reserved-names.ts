const RESERVED = /* @__PURE__ */ new Set([
  // The language and module loaders
  "then",
  "toJSON",
  "toString",
  "valueOf",
  "constructor",
  "__proto__",
  "__esModule",
  // jest's and vitest's matchers and snapshots
  "asymmetricMatch",
  "_isMockFunction",
  // NestJS calls these on every provider that has them.
  "onModuleInit",
  "onApplicationBootstrap",
  "onModuleDestroy",
  "beforeApplicationShutdown",
  "onApplicationShutdown",
]);

const ODATA_SEGMENTS = /* @__PURE__ */ new Set(["$metadata", "$count", "$value", "$ref", "$batch", "$links"]);

/** True for a property that other code probes objects for, and that is therefore no path segment. */
export function isReservedName(name: string): boolean {
  if (name.startsWith("$")) return !ODATA_SEGMENTS.has(name);
  // Vue marks its values with `__v_`, and Immutable.js with `@@`.
  return RESERVED.has(name) || name.startsWith("__v_") || name.startsWith("@@");
}

/** True for the property that `node[value]` reads when the value is missing, or is an object. */
export function isMissingValue(name: string): boolean {
  return ["undefined", "null", "NaN", "[object Object]"].includes(name);
}
