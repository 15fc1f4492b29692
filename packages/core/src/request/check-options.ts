import { UsageError } from "../errors.js";
import type { Options } from "../options.js";
import { hasEntries, isFunction, isRecord, kindOf } from "../values.js";

type Rule = [expected: string, test: (value: never, name: string) => unknown];
type Rules = Record<string, Rule>;

const has =
  (...methods: string[]) =>
  (value: Record<string, unknown> | null): boolean =>
    methods.every((name) => isFunction(value?.[name]));

const oneOf = (...values: string[]): Rule => [
  `"${values.join('", "')}"`,
  (value: string) => values.includes(value),
];
const or = ([first, test]: Rule, [second, other]: Rule): Rule => [
  `${first} or ${second}`,
  (value, name) => test(value, name) || other(value, name),
];
const listOf = ([expected, test]: Rule): Rule => [
  `an array, each item ${expected}`,
  (value: never[], name) => Array.isArray(value) && value.every((item) => test(item, name)),
];
const shape = (rules: Rules): Rule => [
  "an object",
  (value, name) => isRecord(value) && check(value, rules, `${name}.`),
];

const named: Rule = ["an object", hasEntries];
const callback: Rule = ["a function", isFunction];
const flag: Rule = ["a boolean", (value) => typeof value === "boolean"];
const off: Rule = ["false", (value) => value === false];
const count: Rule = ["a number from 0", (value) => typeof value === "number" && value >= 0];
const time: Rule = ["a number above 0", (value) => typeof value === "number" && value > 0];

const RULES: Record<keyof Options, Rule> = {
  headers: named,
  params: named,
  fields: named,
  segments: named,
  cookies: named,
  transport: named,
  paramStyle: shape({
    arrays: oneOf("repeat", "comma", "brackets", "indices"),
    objects: oneOf("brackets", "dots", "json"),
    query: callback,
  }),
  trailingSlash: flag,
  json: shape({ bigIntegers: oneOf("bigint", "string", "number"), reviver: callback, replacer: callback }),
  serializers: listOf([
    "{ types, parse, serialize }",
    (value: { types?: unknown }) => has("parse", "serialize")(value) && Array.isArray(value.types),
  ]),
  auth: or(["an Authenticator", has("authenticate")], off),
  signal: ["an AbortSignal", (value) => value === null || has("addEventListener")(value)],
  timeout: or(time, off),
  idleTimeout: or(time, off),
  retry: or(
    or(count, off),
    shape({
      limit: count,
      methods: listOf(["a string", has("toUpperCase")]),
      statuses: listOf(count),
      delay: callback,
      maxDelay: count,
      attemptTimeout: time,
    }),
  ),
  redirects: count,
  trustedOrigins: listOf(["a URL", (value) => /^https?:\/\//i.test(value)]),
  cookieJar: ["a cookie jar", has("getCookieString", "setCookie")],
  maxResponseSize: count,
  configureRequest: callback,
  middleware: listOf(callback),
  onUploadProgress: callback,
  onDownloadProgress: callback,
  body: ["", () => true],
  as: or(oneOf("json", "text", "bytes", "blob", "stream", "response"), ["a reader", has("read")]),
  schema: [
    "a Standard Schema",
    (value: Record<string, never>) => has("validate")(value?.["~standard"] ?? null),
  ],
  result: flag,
};

function check(options: Record<string, unknown>, rules: Rules, prefix: string): true {
  for (const name in options) {
    const value = options[name];
    if (!Object.hasOwn(rules, name)) {
      throw new UsageError(
        `unknown option "${prefix}${name}". The options are ${Object.keys(rules).join(", ")}.`,
      );
    }
    const [expected, test] = rules[name]!;
    if (value !== undefined && !test(value as never, name)) {
      throw new UsageError(`the option ${prefix}${name} must be ${expected}, not ${kindOf(value)}.`);
    }
  }
  return true;
}

export function checkOptions(options: unknown): asserts options is Options {
  if (!isRecord(options)) throw new UsageError(`options must be an object, not ${kindOf(options)}.`);
  check(options, RULES, "");
}
