import { isFunction } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { hasEntries } from "../support/entries.js";
import { hasMethods, isRecord, kindOf, shown } from "../support/values.js";
import type { Options } from "./options.js";

/** What an option must be. */
export interface Rule {
  /** For the message: "must be ...". */
  expected: string;
  /** `name` is the option's, for a rule that checks members. */
  test(value: unknown, name: string): boolean;
  /** Words a wrong value. Most give only its kind, since a credential is easily given in the wrong form. */
  describe(value: unknown): string;
}

export type Rules = Record<string, Rule>;

/** Says what to write in place of an unknown option. */
export type Mend = (name: string, rules: Rules) => string;

export function rule(expected: string, test: Rule["test"], describe = kindOf): Rule {
  return { expected, test, describe };
}

export function oneOf(...values: unknown[]): Rule {
  return rule(values.map(shown).join(", "), (value) => values.includes(value), shown);
}

/** An object with options of its own. A bad one among them throws, with its full name. */
export function shape(rules: Rules, mendFor?: Mend): Rule {
  return rule("an object", (value, name) => checkOptions(value, rules, mendFor, `${name}.`));
}

export const CALLBACK = /* @__PURE__ */ rule("a function", isFunction);
export const NAMED_VALUES = /* @__PURE__ */ rule("an object", hasEntries);
export const ANY_VALUE = /* @__PURE__ */ rule("", () => true);

/** The options that say what is asked for, which every kind of client has. */
export function requestRules(): Rules {
  const forms = oneOf("json", "text", "bytes", "blob", "stream", "response");
  return {
    headers: NAMED_VALUES,
    params: NAMED_VALUES,
    segments: NAMED_VALUES,
    transport: NAMED_VALUES,
    paramStyle: shape({
      arrays: oneOf("repeat", "comma", "brackets", "indices"),
      objects: oneOf("brackets", "dots", "json"),
      query: CALLBACK,
    }),
    trailingSlash: oneOf(true, false),
    as: rule(
      `${forms.expected} or a reader`,
      (value, name) => forms.test(value, name) || hasMethods(value, "read"),
      shown,
    ),
    body: ANY_VALUE,
    schema: rule("a Standard Schema", (value) => hasMethods(Object(value)["~standard"], "validate")),
  };
}

/** False for what is no object of options. A bad option in one throws. */
export function checkOptions(
  options: unknown,
  rules: Rules,
  mendFor?: Mend,
  prefix = "",
): options is Options {
  if (!isRecord(options)) return false;
  for (const name in options) {
    if (!Object.hasOwn(rules, name))
      throw new UsageError(`unknown option "${prefix}${name}". ${mendFor?.(name, rules) ?? ""}`);
    const value = options[name];
    const { expected, test, describe } = rules[name]!;
    if (value !== undefined && !test(value, name))
      throw new UsageError(`the option ${prefix}${name} must be ${expected}, not ${describe(value)}.`);
  }
  return true;
}
