// A secret that a server echoes is masked alike in errors and in logs, however it is escaped.
import { describe, expect, test } from "@jest/globals";
import { apiKeyAuth, basicAuth, bearerAuth } from "@restproxy/core";
import { cache, logger } from "@restproxy/plugins";
import fc from "fast-check";
import { fake } from "./support/fake.js";
import { failure, sendJson, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const unicodeEscapes = (text) =>
  text.replace(/[^\w]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
const ECHOES = [
  (secret) => secret,
  encodeURIComponent,
  (secret) => encodeURIComponent(secret).replace(/%../g, (escaped) => escaped.toLowerCase()),
  (secret) => encodeURIComponent(encodeURIComponent(secret)),
  (secret) => `${new URLSearchParams({ s: secret })}`.slice(2),
  (secret) => JSON.stringify(secret).slice(1, -1).replaceAll("/", "\\/"),
  unicodeEscapes,
  (secret) => secret.replaceAll("&", "&amp;").replaceAll('"', "&quot;"),
];

/** What the error and the log say, when a call is refused with `text`. */
async function said(text, options = {}, type = "text/plain; charset=utf-8", headers = {}) {
  const lines = [];
  const plugins = [logger({ detail: "bodies", write: (line) => lines.push(line) })];
  const { api } = fake({ ...options, plugins }, () => ({
    status: 400,
    body: text,
    headers: { "content-type": type, ...headers },
  }));
  const { message } = await failure(api.get());
  return { message, log: lines.join("\n") };
}

test("any secret, in any escaping, through any authenticator", async () => {
  const marks = ["/", "+", "=", "&", '"', "\\", "%", ".", "*", "(", " "];
  const secretOf = (units) =>
    fc.string({ unit: fc.constantFrom(...units), maxLength: 4 }).map((middle) => `QQQ${middle}ZZZ`);
  const credentials = fc.oneof(
    secretOf(marks).map((secret) => [secret, bearerAuth(secret)]),
    secretOf(marks).map((value) => [value, apiKeyAuth({ header: "x-id", value })]),
    secretOf([...marks, "é", "€", "😀"]).map((value) => [value, apiKeyAuth({ query: "id", value })]),
    secretOf([...marks, "é", "€", "😀", ":"]).map((secret) => [secret, basicAuth("me", secret)]),
  );
  const property = fc.asyncProperty(
    credentials,
    fc.constantFrom(...ECHOES),
    async ([secret, auth]: any, echo) => {
      const { message, log } = await said(`bad ${echo(secret)} here`, { auth });
      expect([message, log]).toEqual(Array(2).fill(expect.stringContaining("bad *** here")));
    },
  );
  await fc.assert(property, { seed: 23, numRuns: 400 });
});

test("a very long secret is masked too", async () => {
  const secret = "a/b.c".repeat(3000);
  const { message } = await said(`bad ${secret} here`, { auth: bearerAuth(secret) });
  expect(message).toMatch(/bad \*+ here/);
});

describe.each(transports)("on $name", ({ createClient }) => {
  test("cache() leaves an echoed key masked, for each call that shares the exchange", async () => {
    const server = await serve(({ headers }, response) =>
      sendJson(response, { message: `${headers["x-id"]} ${headers["x-late"]}` }, 403),
    );
    const late = {
      exchange: (request, next) => next({ ...request, headers: { ...request.headers, "x-late": "LATER" } }),
    };
    const api = createClient(server.url, {
      auth: apiKeyAuth({ header: "x-id", value: "S3CRET" }),
      plugins: [cache()],
    });
    const errors = await Promise.all(
      [api.get(), api.get(), api.late.get({}, { plugins: [late] })].map(failure),
    );
    expect(errors.map(({ message }) => message.split("Forbidden: ")[1])).toEqual([
      "*** undefined",
      "*** undefined",
      "*** ***",
    ]);
  });

  test("a cookie that a redirect has set is masked", async () => {
    const server = await serve(({ headers }, response) =>
      headers.cookie
        ? sendJson(response, { message: `not for ${headers.cookie.slice(4)}.` }, 403)
        : response.writeHead(303, { location: "/", "set-cookie": "sid=c2VjcmV0MQ==" }).end(),
    );
    expect((await failure(createClient(server.url).patch({}))).message).toMatch(/not for \*\*\*\.$/);
  });
});

describe("a log", () => {
  const JSON_TYPE = "application/json";

  test.each([
    [JSON_TYPE, String.raw`{"url":"https://s.test/a?x=1\u0026X-Amz-Signature=S3CRET\u0026y=kept"}`],
    [JSON_TYPE, String.raw`{"url":"https:\/\/s.test\/a?x=1\u0026sig\u003dS3\/S3CRET","y":"kept"}`],
    ["application/xml", "<Url>https://s.test/a?x=1&amp;Signature=S3CRET&amp;y=kept</Url>"],
    [JSON_TYPE, '{"url":"https://s.test/a?sv=1&sig=S3CRET","design":"kept"}'],
    [JSON_TYPE, '{"dsn":"redis://kept:S3CRET@h"}'],
    [JSON_TYPE, String.raw`{"dsn":"postgres:\/\/:S3@S3CRET@kept"}`],
    [JSON_TYPE, JSON.stringify({ body: JSON.stringify({ password: "S3CRET", y: "kept" }) })],
    [
      JSON_TYPE,
      JSON.stringify([JSON.stringify({ inner: JSON.stringify({ y: "kept", token: ["S3CRET"] }) })]),
    ],
    [JSON_TYPE, String.raw`{"y":"kept","cut":"{\"password\":\"S3CRET`],
    ["text/xml", `<login user="kept" password="a'S3CRET"/>`],
    ["text/xml", `<login token='a"S3CRET' user='kept'/>`],
    [JSON_TYPE, '{"access_tokens":["S3CRET"],"tokens":"S3CRET","y":"kept"}'],
  ])("hides the secret of this %s, and keeps the rest: %s", async (type, text) => {
    const { log } = await said(text, {}, type);
    expect(log).not.toContain("S3CRET");
    expect(log).toContain("kept");
  });

  test.each([
    ["operation-location", "https://s.test/op?sig=S3CRET"],
    ["operation-location", "/op?s=S3CRET"],
    ["azure-asyncoperation", "https://s.test/op?h=S3CRET"],
    ["x-backend", "redis://u:S3CRET@h"],
  ])("hides the secret in %s: %s", async (name, value) => {
    const { log } = await said("", {}, JSON_TYPE, { [name]: value });
    expect(log).toContain(name);
    expect(log).not.toContain("S3CRET");
  });

  test("shows counts of tokens", async () => {
    const counts = '{"max_tokens":5,"maxOutputTokens":6,"usage":{"total_tokens":7,"promptTokenCount":8}}';
    const { log } = await said(counts, {}, JSON_TYPE, { "anthropic-ratelimit-tokens-remaining": "9" });
    expect(log).toContain(counts);
    expect(log).toContain("tokens-remaining: 9");
  });
});

describe.each(transports)("a key that auth puts in the path, on $name", ({ createClient }) => {
  const auth = {
    authenticate: (request) => void (request.url = request.url.replace("/v1", "/key-S3CRET/v1")),
  };

  test("is masked in the server's reason, and the call's own segments are not", async () => {
    const server = await serve(({ url }, response) =>
      sendJson(response, { message: `no route ${url}` }, 404),
    );
    const { message } = await failure(createClient(server.url, { auth }).v1.users.get());
    expect(message).toBe(`GET ${server.url}/v1/users: 404 Not Found: no route /***/v1/users`);
  });
});

test("a key that auth puts in the path is masked in a library's error", async () => {
  const auth = { authenticate: (request) => void (request.url += "/key-S3CRET") };
  const { api } = fake({ auth, retry: false }, ({ url }) => {
    throw new Error(`request to ${url} failed`);
  });
  const { message, cause } = await failure(api.users.get());
  expect([message, cause.message]).toEqual(Array(2).fill(expect.stringMatching(/\/users\/\*\*\* failed$/)));
});
