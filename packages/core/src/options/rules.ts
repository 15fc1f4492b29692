import { isFunction } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { hasEntries } from "../support/entries.js";
import { hasMethods, isRecord, kindOf, shown } from "../support/values.js";
import type { Options } from "./options.js";

/** What an option must be. */
export interface Rule {
  /** For the message: "must be ...". */
  expected: string;
  /** Whether a wrong value may be shown. A credential is easily given in the wrong form to most other options. */
  showsValue?: boolean;
  /** `name` is the option's, for a rule that checks members. */
  test(value: unknown, name: string): boolean;
}

export type Rules = Record<string, Rule>;

/** The options that one kind of client takes. */
export interface OptionSet {
  rules: Rules;
  /** Converts values that only this kind of client takes, before the check. */
  prepare?(options: unknown): unknown;
  /** Says what to write in place of an unknown option, if it can. */
  mendFor?(name: string): string | undefined;
}

export function rule(expected: string, test: Rule["test"]): Rule {
  return { expected, test };
}

export function oneOf(...values: unknown[]): Rule {
  return {
    expected: values.map(shown).join(", "),
    showsValue: true,
    test: (value) => values.includes(value),
  };
}

export function either(first: Rule, second: Rule): Rule {
  return {
    expected: `${first.expected} or ${second.expected}`,
    showsValue: first.showsValue,
    test: (value, name) => first.test(value, name) || second.test(value, name),
  };
}

export function listOf(item: Rule): Rule {
  return rule(
    `an array, each item ${item.expected}`,
    (value, name) => Array.isArray(value) && value.every((one) => item.test(one, name)),
  );
}

export function withMethods(expected: string, ...names: string[]): Rule {
  return rule(expected, (value) => hasMethods(Object(value), ...names));
}

/** An object with options of its own. A bad one among them throws, with its full name. */
export function shape(rules: Rules): Rule {
  return rule("an object", (value, name) => {
    if (isRecord(value)) checkMembers(value, { rules }, `${name}.`);
    return isRecord(value);
  });
}

export const CALLBACK: Rule = { expected: "a function", test: isFunction };
export const NAMED_VALUES: Rule = { expected: "an object", test: hasEntries };
export const FLAG: Rule = {
  expected: "a boolean",
  showsValue: true,
  test: (value) => typeof value === "boolean",
};
export const TIME: Rule = {
  expected: "a number above 0",
  showsValue: true,
  test: (value) => typeof value === "number" && value > 0,
};

/** The options that say what is asked for, which every kind of client has. */
export function requestRules(): Rules {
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
    trailingSlash: FLAG,
    signal: rule(
      "an AbortSignal",
      (value) => value === null || hasMethods(Object(value), "addEventListener"),
    ),
    timeout: either(TIME, oneOf(false)),
    as: either(oneOf("json", "text", "bytes", "blob", "stream", "response"), withMethods("a reader", "read")),
    body: rule("any value", () => true),
    schema: rule("a Standard Schema", (value) => isFunction(Object(value)["~standard"]?.validate)),
  };
}

function checkMembers(options: Record<string, unknown>, { rules, mendFor }: OptionSet, prefix: string): void {
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      const mend = mendFor?.(name) ?? `The options are ${Object.keys(rules).join(", ")}.`;
      throw new UsageError(`unknown option "${prefix}${name}". ${mend}`);
    }
    const value = options[name];
    const rule = rules[name]!;
    if (value !== undefined && !rule.test(value, name))
      throw new UsageError(
        `the option ${prefix}${name} must be ${rule.expected}, not ${rule.showsValue ? shown(value) : kindOf(value)}.`,
      );
  }
}

export function checkOptions(options: unknown, allowed: OptionSet): asserts options is Options {
  if (!isRecord(options)) throw new UsageError(`options must be an object, not ${kindOf(options)}.`);
  checkMembers(options, allowed, "");
}
