import { hasMethods } from "../support/values.js";
import {
  CALLBACK,
  either,
  FLAG,
  listOf,
  NAMED_VALUES,
  oneOf,
  requestRules,
  rule,
  shape,
  TIME,
  withMethods,
  type OptionSet,
  type Rule,
  type Rules,
} from "./rules.js";

/** What to write in place of the options of axios, got, ky and fetch. */
const OTHER_NAMES: [ours: string, theirs: string[]][] = [
  ["params", ["searchParams", "query", "param"]],
  ["headers", ["header"]],
  ["body, or the verb's first argument", ["data", "form"]],
  ["$request(method)", ["method"]],
  ["$path(url)", ["url"]],
  ["the first argument of createClient", ["baseURL", "baseUrl", "prefixUrl"]],
  ["as", ["responseType"]],
  ["paramStyle", ["paramsSerializer"]],
  ["redirects", ["maxRedirects", "followRedirect", "redirect"]],
  ["maxResponseSize", ["maxContentLength"]],
  ["retry", ["retries"]],
  ["signal", ["cancelToken"]],
  ["result: true", ["throwHttpErrors"]],
  ["middleware", ["hooks", "interceptors"]],
];

/** The settings of those libraries that reach them through `transport`. */
const TRANSPORT_NAMES = [
  "credentials",
  "withCredentials",
  "mode",
  "cache",
  "keepalive",
  "next",
  "agent",
  "httpAgent",
  "httpsAgent",
  "dispatcher",
  "proxy",
  "adapter",
];

function mendFor(name: string): string | undefined {
  if (TRANSPORT_NAMES.includes(name)) return `Use transport: { ${name} }.`;
  const ours = OTHER_NAMES.find(([, theirs]) => theirs.includes(name))?.[0];
  return ours && `Use ${ours}.`;
}

const COUNT: Rule = {
  expected: "a number from 0",
  showsValue: true,
  test: (value) => typeof value === "number" && value >= 0,
};

function clientRules(): Rules {
  const off = oneOf(false);
  const texts = listOf(rule("a string", (value) => typeof value === "string"));
  return {
    ...requestRules(),
    fields: NAMED_VALUES,
    cookies: NAMED_VALUES,
    context: NAMED_VALUES,
    json: shape({ bigIntegers: oneOf("bigint", "string", "number"), reviver: CALLBACK, replacer: CALLBACK }),
    serializers: listOf(
      rule(
        "{ types, parse, serialize }",
        (value) => hasMethods(Object(value), "parse", "serialize") && Array.isArray(Object(value).types),
      ),
    ),
    auth: either(withMethods("an Authenticator", "authenticate"), off),
    idleTimeout: either(TIME, off),
    retry: either(
      either(COUNT, off),
      shape({
        limit: COUNT,
        methods: texts,
        statuses: listOf(COUNT),
        delay: CALLBACK,
        maxDelay: COUNT,
        attemptTimeout: TIME,
        when: CALLBACK,
        onRetry: CALLBACK,
      }),
    ),
    redirects: COUNT,
    validateStatus: CALLBACK,
    decompress: FLAG,
    unmaskParams: either(FLAG, texts),
    trustedOrigins: listOf(rule("a URL", (value) => /^https?:\/\//i.test(`${value}`))),
    cookieJar: withMethods("a cookie jar", "getCookieString", "setCookie"),
    maxResponseSize: COUNT,
    configureRequest: CALLBACK,
    middleware: listOf(CALLBACK),
    plugins: listOf(withMethods("a plug-in", "exchange")),
    onUploadProgress: CALLBACK,
    onDownloadProgress: CALLBACK,
    result: either(FLAG, oneOf("full")),
  };
}

/** The options of `createClient`. */
export const CLIENT_OPTIONS: OptionSet = { rules: /* @__PURE__ */ clientRules(), mendFor };
