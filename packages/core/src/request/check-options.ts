import { UsageError } from "../errors.js";
import type { Options } from "../options.js";
import { hasEntries, isFunction, isRecord, kindOf, shown } from "../values.js";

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

/** What other libraries call our options, and what to write in their place. */
const OTHER_NAMES: Record<string, string> = {
  searchParams: "params",
  query: "params",
  qs: "params",
  data: "body, or the verb's first argument",
  form: "form(fields) as the body",
  method: "$request(method)",
  url: "$path(url)",
  baseURL: "the first argument of createClient",
  baseUrl: "the first argument of createClient",
  prefixUrl: "the first argument of createClient",
  responseType: "as",
  paramsSerializer: "paramStyle",
  maxRedirects: "redirects",
  followRedirect: "redirects",
  redirect: "redirects",
  maxContentLength: "maxResponseSize",
  retries: "retry",
  cancelToken: "signal",
  throwHttpErrors: "result: true",
  validateStatus: "result: true",
  hooks: "middleware",
  interceptors: "middleware",
  username: "auth: basicAuth(username, password)",
  password: "auth: basicAuth(username, password)",
};

/** The settings of fetch, axios and got that go to them through `transport`. */
const TRANSPORT_NAMES =
  "credentials withCredentials mode cache keepalive referrer referrerPolicy integrity priority next agent httpAgent httpsAgent dispatcher proxy adapter https http2 socketPath";

function mendFor(name: string, rules: Rules): string {
  const names = Object.keys(rules);
  const loosely = (text: string): string => text.toLowerCase().replace(/s$/, "");
  const alike = names.find((known) => loosely(known) === loosely(name));
  if (alike) return `Use ${alike}.`;
  if (rules === RULES && Object.hasOwn(OTHER_NAMES, name)) return `Use ${OTHER_NAMES[name]}.`;
  if (rules === RULES && TRANSPORT_NAMES.split(" ").includes(name)) return `Use transport: { ${name} }.`;
  return `The options are ${names.join(", ")}.`;
}

/** The options that may be given a credential by mistake, whose value is therefore never shown. */
const MAY_BE_SECRET = /* @__PURE__ */ new Set([
  "headers",
  "params",
  "fields",
  "segments",
  "cookies",
  "transport",
  "auth",
  "trustedOrigins",
  "cookieJar",
  "json",
]);

function check(options: Record<string, unknown>, rules: Rules, prefix: string): true {
  for (const name in options) {
    const value = options[name];
    if (!Object.hasOwn(rules, name))
      throw new UsageError(`unknown option "${prefix}${name}". ${mendFor(name, rules)}`);
    const [expected, test] = rules[name]!;
    if (value !== undefined && !test(value as never, name)) {
      const given = MAY_BE_SECRET.has(name) ? kindOf(value) : shown(value);
      throw new UsageError(`the option ${prefix}${name} must be ${expected}, not ${given}.`);
    }
  }
  return true;
}

export function checkOptions(options: unknown): asserts options is Options {
  if (!isRecord(options)) throw new UsageError(`options must be an object, not ${kindOf(options)}.`);
  check(options, RULES, "");
}
