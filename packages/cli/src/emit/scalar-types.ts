import { listAt, type Json } from "../document/shape.js";
import { isWideInteger, typesOf } from "../openapi/schema-shape.js";
import { atom, quote, union, type Type } from "./code.js";

/** What an `int64` beyond the safe range is at run time: the client's `json.bigIntegers`. */
export type BigIntegers = "bigint" | "number" | "string";

/** The choices that decide the type of a scalar. */
export interface ScalarRules {
  int64: BigIntegers;
  allInt64: boolean;
  /** A generated client knows each value's schema as it reads, so its types can be exact. */
  isClient: boolean;
  dates: boolean;
}

export function isWide(schema: Json, { allInt64, isClient }: ScalarRules): boolean {
  return isWideInteger(schema, { allInt64, heedsBounds: isClient });
}

/** The type of an `integer` or a `number`. */
export function numberType(schema: Json, rules: ScalarRules): Type {
  return union([atom("number"), atom(isWide(schema, rules) ? rules.int64 : "number")]);
}

/** The values of `const` or `enum`, if a literal type can hold each of them. */
export function literalsOf(schema: Json): Type | undefined {
  const values = schema.const === undefined ? listAt(schema, "enum") : [schema.const];
  if (values.length === 0 || !values.every(isLiteral)) return undefined;
  // In YAML, `enum: [1, true]` under `type: string` means "1" and "true".
  const isText =
    typesOf(schema)
      .filter((type) => type !== "null")
      .join() === "string";
  return union(
    values.map((value) =>
      atom(typeof value === "string" || (isText && value !== null) ? quote(String(value)) : String(value)),
    ),
  );
}

// A larger number was rounded when the document was parsed.
function isLiteral(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return value === null || typeof value !== "object";
}
