export * from "./dates.js";
export * from "./http.js";
export * from "./values.js";
export * from "./node-headers.js";
export * from "./reserved-names.js";
export * from "./amendments.js";
export * from "./mask.js";
export * from "./query.js";
