import { expect, test } from "@jest/globals";
import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  form,
  multipart,
  oauth1,
  oauth2ClientCredentials,
  oauth2RefreshToken,
  oauth2Token,
} from "@restproxy/core";
import fc from "fast-check";
import { failure, sendJson, serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";
import { itemsOf, headerIn, tapeFor } from "./recording-support.js";

/** All that a reader could get out of the file: its text, and the bodies that it holds in base64. */
function readable(tape) {
  const bodies = tape
    .entries()
    .flatMap(({ request, response }) => [request.postData ?? {}, response.content]);
  const decoded = bodies
    .filter((body) => body.encoding ?? body._encoding)
    .map(({ text }) => Buffer.from(text, "base64"));
  return [tape.text(), ...decoded.map((bytes) => bytes.toString("latin1").replaceAll("\0", ""))].join("\n");
}

const addToBody = (change) => ({
  authenticate(request) {
    if (request.body) request.body = Buffer.from(change(Buffer.from(request.body).toString()));
  },
});
const client = (url) => ({ tokenUrl: `${url}/token`, clientId: "id", clientSecret: "client-secret" });

const AUTHENTICATORS = {
  bearer: (secret) => bearerAuth(secret),
  "bearer function": (secret) => bearerAuth(async () => secret, { scheme: "Token" }),
  "basic password": (secret) => basicAuth("me", secret),
  "basic username": (secret) => basicAuth(secret, ""),
  "key in a header": (value) => apiKeyAuth({ header: "X-Shop", value }),
  "key in the query": (value) => apiKeyAuth({ query: "k", value }),
  "oauth1 token": (token) => oauth1({ consumerKey: "key", consumerSecret: "s", token }),
  "oauth1 in the query": (consumerKey) => oauth1({ consumerKey, consumerSecret: "s", placement: "query" }),
  "oauth1 plaintext": (consumerSecret) =>
    oauth1({ consumerKey: "key", consumerSecret, tokenSecret: "t", signatureMethod: "PLAINTEXT" }),
  "client credentials": (_, url) => oauth2ClientCredentials(client(url)),
  "refresh token": (_, url) => oauth2RefreshToken({ ...client(url), refreshToken: "refresh-token" }),
  "token function": (secret) => oauth2Token(async () => ({ accessToken: secret })),
  "field of JSON": (secret) =>
    addToBody((text) => JSON.stringify({ ...JSON.parse(text), sig: { by: secret } })),
  "segment of the path": (secret) => ({
    authenticate: (request) =>
      void (request.url = request.url.replace("/echo", `/echo/${encodeURIComponent(secret)}`)),
  }),
  cookie: (secret) => ({
    authenticate: (request) => void (request.headers.cookie = `c=${encodeURIComponent(secret)}`),
  }),
};

const SPELLINGS = {
  plain: (text) => text,
  percent: encodeURIComponent,
  "percent twice": (text) => encodeURIComponent(encodeURIComponent(text)),
  form: (text) => String(new URLSearchParams({ a: text })).slice(2),
  json: (text) => JSON.stringify(text).slice(1, -1).replaceAll("/", "\\/"),
  unicode: (text) =>
    text.replace(/\W/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`),
  html: (text) => text.replace(/\W/g, (character) => `&#${character.charCodeAt(0)};`),
};

const typed = (type, body) => (response, text) =>
  response.writeHead(200, { "content-type": type }).end(body(text));
const PLACES = {
  json: (response, text) => sendJson(response, { said: [`bad key ${text}.`] }),
  key: (response, text) => sendJson(response, { [text]: 1 }),
  "json in json": (response, text) => sendJson(response, { raw: JSON.stringify({ text }) }),
  error: (response, text) => sendJson(response, { text }, 400),
  header: (response, text) => sendJson(response, 1, 200, { "x-debug": `got ${text}` }),
  cookie: (response, text) =>
    sendJson(response, 1, 200, { "set-cookie": `last=${encodeURIComponent(text)}; Path=/` }),
  reason: (response, text) => response.writeHead(403, `No ${text}`).end(),
  redirect: (response, text) =>
    response.writeHead(303, { location: `/done?from=${encodeURIComponent(text)}` }).end(),
  text: typed("text/plain", (text) => text),
  xml: typed("text/xml", (text) => `<a b="${text}">${text}</a>`),
  events: typed("text/event-stream", (text) => `: ${text}\nid: ${text}\ndata: ${JSON.stringify(text)}\n\n`),
  lines: typed("application/x-ndjson", (text) => `1\n${JSON.stringify({ text })}\n`),
  latin1: typed("text/plain; charset=iso-8859-1", (text) => Buffer.from(`\xe9 ${text}`, "latin1")),
  utf16: typed("text/plain; charset=utf-16le", (text) => Buffer.from(text, "utf16le")),
  binary: typed("application/octet-stream", (text) => Buffer.from(`\0\xff${text}\0`, "latin1")),
  multipart: typed("multipart/mixed; boundary=b", (text) => `--b\r\nx-part: ${text}\r\n\r\n${text}\r\n--b--`),
};

test.each(Object.keys(AUTHENTICATORS))(
  "no secret reaches the file, wherever it is echoed: %s",
  async (name) => {
    let secret;
    let spell;
    const server = await serve(({ url, headers, text }, response) => {
      const place = /place=([^&]*)/.exec(url)?.[1];
      if (url === "/token") sendJson(response, { access_token: secret, token_type: "Bearer" });
      else if (place) PLACES[decodeURIComponent(place)](response, spell(secret));
      else sendJson(response, { url, headers: Object.values(headers), text });
    });
    // No escaping changes the letters, so wherever the secret is left, in any spelling, they show.
    const letters = fc.stringMatching(/^Q[g-z]{3}Z[0-9]{2}$/);
    const signs = fc.string({ unit: fc.constantFrom(..."+/=&%\"\\'<.~-_!$"), maxLength: 3 });
    const property = fc.asyncProperty(
      fc.tuple(
        letters,
        fc.tuple(signs, fc.constantFrom(..."+/-")).map((pieces) => pieces.join("")),
        letters,
        signs,
      ),
      fc.constantFrom(...Object.keys(SPELLINGS)),
      fc.constantFrom(...transports),
      async (pieces, spelling, { createClient }) => {
        secret = pieces.join("");
        spell = SPELLINGS[spelling];
        const tape = tapeFor(server.url, { createClient, auth: AUTHENTICATORS[name](secret, server.url) });
        async function calls(api) {
          const results = [];
          for (const place of [...Object.keys(PLACES), undefined])
            results.push(await api.echo.post({ a: 1 }, { params: { place }, result: true, as: "bytes" }));
          return results;
        }
        const live = await tape.record(calls);
        expect(Buffer.from(live[0].data).toString()).toContain(pieces[0]);
        const file = readable(tape);
        const basic = server.last.headers.authorization?.match(/^Basic (.*)/)?.[1];
        const signs = [pieces[0], pieces[2], basic ?? secret];
        expect(file.split("\n").filter((line) => signs.some((sign) => line.includes(sign)))).toEqual([]);

        const replayed = await tape.replay(calls);
        expect(replayed.map(({ status }) => status)).toEqual(live.map(({ status }) => status));
        for (const { data } of replayed.slice(0, 3)) JSON.parse(Buffer.from(data).toString());
      },
    );
    await fc.assert(property, { seed: 28 + name.length, numRuns: 2, endOnFailure: true });
  },
);

test("whatever is recorded replays equal", async () => {
  let answers = [];
  const server = await serve((_, response) => {
    const { status, type, body, note } = answers.shift();
    response.writeHead(status, { "content-type": type, "x-note": note }).end(body);
  });
  const text = fc.string({ unit: "grapheme", maxLength: 12 });
  const json = fc.oneof(
    fc.jsonValue({ maxDepth: 3 }),
    fc.bigInt().map((id) => ({ id })),
  );
  const bytes = fc.uint8Array({ maxLength: 40 });
  const fields = fc.dictionary(fc.stringMatching(/^[a-z]{1,3}$/), text, { minKeys: 1, maxKeys: 3 });
  const exchange = fc.record({
    method: fc.constantFrom("post", "put", "patch"),
    segment: text.filter((segment) => !/^\.{0,2}$/.test(segment)),
    params: fields,
    body: fc.oneof(
      json.map((value) => () => [value]),
      bytes.map((value) => () => value),
      text.map((value) => () => value),
      fields.map((value) => () => form(value)),
      fields.map((value) => () => multipart(value)),
    ),
    answer: fc.record({
      status: fc.constantFrom(200, 201, 400, 404, 500),
      type: fc.constantFrom(
        "application/json",
        "text/plain",
        "text/html; charset=utf-16",
        "text/csv; charset=shift_jis",
        "image/png",
        "multipart/mixed; boundary=b",
        "application/x-www-form-urlencoded",
      ),
      body: fc.oneof(
        bytes,
        text,
        fc.json(),
        fc.bigInt().map((id) => `\ufeff[${id}]`),
        text.map((value) => `--b\r\n\r\n${value}\r\n--b--`),
      ),
      note: fc.stringMatching(/^[!-~\xa1-\xff]{0,8}$/),
    }),
  });
  const property = fc.asyncProperty(
    fc.array(exchange, { minLength: 1, maxLength: 6 }),
    fc.constantFrom(...transports),
    async (exchanges, { createClient }) => {
      // Each request is made twice, with different answers.
      const plan = [...exchanges, ...exchanges];
      answers = [...exchanges, ...exchanges.toReversed()].map(({ answer }) => answer);
      async function calls(api) {
        const results = [];
        for (const { method, segment, params, body } of plan) {
          const options = { params, as: "bytes", result: true, validateStatus: () => true };
          const { status, headers, data } = await api(segment)[method](body(), options);
          results.push([status, [...headers], [...data]]);
        }
        return results;
      }
      const tape = tapeFor(server.url, { createClient });
      const live = await tape.record(calls);
      expect(await tape.replay(calls)).toEqual(live);
    },
  );
  await fc.assert(property, { seed: 28, numRuns: 25 });
});

/** What a replay gives for a body that a server sent. */
async function replayed(type, body, options = {}) {
  const server = await serve((_, response) => response.writeHead(200, { "content-type": type }).end(body));
  const tape = tapeFor(server.url, { tape: { redact: ["ssn"] }, ...options });
  const call = (api) => api.get({}, { as: "text" });
  expect(await tape.record(call)).toBe(body);
  return tape.replay(call);
}

test.each([
  [
    "application/json",
    '{"a":[{"accessToken": "x", "id": 9007199254740993}]}',
    '{"a":[{"accessToken": "***", "id": 9007199254740993}]}',
  ],
  [
    "application/json",
    '{"ssn":{"n" : 12,"parts":["a",null,true]}}',
    '{"ssn":{"n" : 0,"parts":["***",null,true]}}',
  ],
  ["application/json", '{"raw":"{\\"password\\":\\"x\\"}"}', '{"raw":"{\\"password\\":\\"***\\"}"}'],
  ["application/json", '{"pass\\u0077ord":"x"}', '{"pass\\u0077ord":"***"}'],
  ["application/json", '{"next":"/a?access_token=x&page=2"}', '{"next":"/a?access_token=***&page=2"}'],
  [
    "application/json",
    '{"id_token":"long-token-1","note":"is long-token-1"}',
    '{"id_token":"***","note":"is ***"}',
  ],
  ["application/x-ndjson", '{"ssn":"1"}\n{"ssn":"2"}\n', '{"ssn":"***"}\n{"ssn":"***"}\n'],
  [
    "text/event-stream",
    ': a " quote\ndata: {"ssn":\ndata: "1"}\n\n',
    ': a " quote\ndata: {"ssn":\ndata: "***"}\n\n',
  ],
  ["application/x-www-form-urlencoded", "user%5Bpassword%5D=it's&a=1", "user%5Bpassword%5D=***&a=1"],
  ["text/xml", "<a><w:Password>x</w:Password></a>", "<a><w:Password>***</w:Password></a>"],
  ["application/json", '{"max_tokens":5,"next_page_token":"abcdefghij","token":"t"}', undefined],
])("fields are masked by name, and the rest stays: %s %s", async (type, body, masked) => {
  expect(await replayed(type, body)).toBe(masked ?? body);
});

test("a short secret is masked only where auth put it, and a number that is a secret leaves JSON valid", async () => {
  const keyOf = (value) => ({ auth: apiKeyAuth({ header: "x-shop", value }) });
  expect(await replayed("application/json", '{"a":"abc1234"}', keyOf("abc1234"))).toBe('{"a":"abc1234"}');
  expect(await replayed("application/json", '{"a":12345678}', keyOf("12345678"))).toBe('{"a":"***"}');
});

test("a username, a timestamp and a placeholder password stay data", async () => {
  const body = '{"user":"alice@example.com","at":1700000000,"password":null}';
  const signed = oauth1({ consumerKey: "key", consumerSecret: "s", timestamp: () => 1700000000 });
  for (const auth of [basicAuth("alice@example.com", "password"), signed])
    expect(await replayed("application/json", body, { auth })).toBe(body);
});

test("a secret is masked within base64, wherever it starts", async () => {
  for (const user of ["a", "ab", "abc"]) {
    const masked = await replayed("text/plain", btoa(`${user}:long-token-1`), {
      auth: bearerAuth("long-token-1"),
    });
    expect(masked).toMatch(/^.{0,6}\*\*\*.{0,3}$/);
  }
});

test("cookies keep their names, authorization its scheme, and the file says what auth added", async () => {
  const server = await serve((_, response) =>
    sendJson(response, ["darkmode", "abcdefgh"], 200, {
      "set-cookie": ["sid=abcdefgh; HttpOnly", "gone=; Max-Age=0"],
    }),
  );
  const tape = tapeFor(server.url, { headers: { cookie: "theme=darkmode; b=2", "X-Api-Key": "k" } });
  await tape.record(async (api) => {
    await api.get({}, { headers: { authorization: "Token t" } });
    await api.get({}, { auth: apiKeyAuth({ header: "X-Shop", value: "s" }) });
    await api.get({ a: 1 }, { auth: apiKeyAuth({ query: "k", value: "s" }) });
  });
  const [first, second, third] = tape.entries();
  expect(["cookie", "x-api-key", "authorization"].map((name) => headerIn(first.request, name))).toEqual([
    "theme=***; b=***",
    "***",
    "Token ***",
  ]);
  expect(first.response.content.text).toBe('["darkmode","***"]');
  expect((await tape.replay((api) => api.get({}, { result: true }))).headers.getSetCookie()).toEqual([
    "sid=***; HttpOnly",
    "gone=; Max-Age=0",
  ]);
  expect([headerIn(second.request, "x-shop"), second._auth]).toEqual([
    "***",
    { headers: ["x-shop"], params: [] },
  ]);
  expect([third.request.url, third._auth]).toEqual([`${server.url}/?a=1`, { headers: [], params: ["k"] }]);
});

test("secret fields of requests are masked in every kind of body, and the requests still match", async () => {
  const server = await serve();
  const key = "QZ_1\r\n-----END QZ_2";
  async function calls(api) {
    await api.post({ user: { password: key } }, { params: { client_secret: key } });
    await api.post(form({ password: key, data: JSON.stringify({ ssn: key }) }));
    await api.post(
      multipart({
        private_key: key,
        data: new Blob([JSON.stringify({ ssn: key })]),
        image: Uint8Array.of(255),
      }),
    );
  }
  const tape = tapeFor(server.url, { tape: { redact: ["ssn"] } });
  await tape.record(calls);
  expect(server.last.text).toContain(key);
  expect(readable(tape)).not.toMatch(/QZ_[12]/);
  await tape.replay(calls);
});

test("a token that a sign-in gave is masked there too, once auth has used it", async () => {
  const server = await serve((_, response) => sendJson(response, { token: "long-token-1" }));
  async function calls(api) {
    const { token } = await api.login.post();
    return api.me.get({}, { auth: bearerAuth(token) });
  }
  const tape = tapeFor(server.url);
  expect(await tape.record(calls)).toEqual({ token: "long-token-1" });
  expect(await tape.replay(calls)).toEqual({ token: "***" });
});

test("a request that holds the secret as data still matches, and no other does", async () => {
  const server = await serve(({ url }, response) => sendJson(response, url.slice(-1)));
  const tape = tapeFor(server.url, { auth: bearerAuth("long/token-1") });
  const calls = async (api) => [
    await api.tokens("long/token-1").a.get(),
    await api.b.post({ t: "is long/token-1!" }),
  ];
  await tape.record(calls);
  expect(tape.text()).not.toContain("token-1");
  await tape.replay(async (api) => {
    expect((await failure(api.tokens("long/token-1").c.get())).message).not.toMatch(/URL is .*token-1/);
    expect((await failure(api.b.post({ t: "was long/token-1!" }))).name).toBe("UsageError");
    expect(await calls(api)).toEqual(["a", "b"]);
  });
});

test("pages replay when their links repeat the key", async () => {
  const server = await serve(({ url }, response) => {
    const link = url.includes("page") ? [] : `<${url}&page=2&api_key=their_key>; rel="next"`;
    sendJson(response, [url.includes("page")], 200, { link });
  });
  const tape = tapeFor(server.url, { auth: apiKeyAuth({ query: "k", value: "long+token/1" }) });
  const calls = (api) => itemsOf(api.list.$paginate());
  await tape.record(calls);
  expect(tape.text()).not.toMatch(/long|their_key/);
  expect(await tape.replay(calls)).toEqual([false, true]);
});

test("a stream that was left within a secret does not keep its start", async () => {
  const server = await serve((_, response) => response.write("you sent long-token-12"));
  const tape = tapeFor(server.url, { auth: bearerAuth("long-token-123456") });
  await tape.record(async (api) => {
    for await (const chunk of await api.get({}, { as: "stream" })) return chunk;
  });
  expect(tape.entries()[0].response.content.text).toBe("you sent ***");
});

test("a string with millions of escapes is searched to its end", async () => {
  const start = JSON.stringify({ text: "\n".repeat(4_000_000) }).slice(0, -1);
  const masked = await replayed("application/json", `${start},"ssn":"1"}`);
  expect(masked.slice(start.length)).toBe(',"ssn":"***"}');
});
