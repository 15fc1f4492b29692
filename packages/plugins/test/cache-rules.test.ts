// The rules of RFC 9111 and RFC 5861 for a private cache, by section.
import { describe, expect, test } from "@jest/globals";
import { cache } from "@restproxy/plugins";
import { serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";

const at = (seconds) => new Date(Date.now() + seconds * 1000).toUTCString();
const control = (value, more = {}) => ({ "cache-control": value, ...more });
const fresh = (more = {}) => control("max-age=600", more);
const stale = (directives = "", more = {}) => control(`max-age=10, ${directives}`, { age: "100", ...more });

/** A rule, the first response's headers, whether a second GET is answered from the cache, and anything else. */
const REUSE: [
  string,
  object,
  boolean,
  { status?: number; first?: object; second?: object; ttl?: number }?,
][] = [
  ["3: nothing is kept with no lifetime", {}, false],
  ["3: private is kept", control("private, max-age=600"), true],
  ["3: any final status with a lifetime is kept", fresh(), true, { status: 599 }],
  ["3.3: a 206 is not kept", fresh({ "content-range": "bytes 0-0/2" }), false, { status: 206 }],
  [
    "3.5: an answer to authorization is kept",
    fresh(),
    true,
    { first: { authorization: "a" }, second: { authorization: "a" } },
  ],
  [
    "4.1: a variant must match",
    fresh({ vary: "Accept-Language" }),
    false,
    { first: { "accept-language": "en" }, second: { "accept-language": "de" } },
  ],
  [
    "4.1: an absent field matches no present one",
    fresh({ vary: "accept-language" }),
    false,
    { second: { "accept-language": "de" } },
  ],
  [
    "4.1: space and case do not make a variant",
    fresh({ vary: "accept-language" }),
    true,
    { first: { "accept-language": "en, DE" }, second: { "accept-language": "en,de" } },
  ],
  ["4.1: a field that Vary does not name may differ", fresh(), true, { second: { "accept-language": "de" } }],
  ["4.1: * never matches", fresh({ vary: ["accept", ", *"] }), false],
  ["4.2.1: max-age beats Expires", control("max-age=0", { expires: at(600) }), false],
  ["4.2.1: s-maxage is not for a private cache", control("s-maxage=600, max-age=0"), false],
  ["4.2.1: of two, the first counts", control(["max-age=0", "max-age=600"]), false],
  ["4.2.1: Expires is judged by Date", { date: at(900), expires: at(600) }, false],
  ["4.2.1: Expires gives a lifetime", { expires: at(600) }, true],
  ["4.2.2: there is no heuristic", { "last-modified": at(-1e7) }, false],
  ["4.2.2: ttl stands in for one", {}, true, { ttl: 60_000 }],
  ["4.2.2: ttl gives way to the server", control("max-age=0"), false, { ttl: 60_000 }],
  ["4.2.2: ttl is not for a 201", {}, false, { ttl: 60_000, status: 201 }],
  ["4.2.3: an old Date counts as age", fresh({ date: at(-900) }), false],
  ["4.2.3: Age counts", fresh({ age: "600" }), false],
  ...["abc", "-900", "900.0", "0, 900"].map((age): any => [
    `5.1: Age ${age} is ignored`,
    fresh({ age }),
    true,
  ]),
  ...["900, 0", "99999999999999999999"].map((age): any => [
    `5.1: Age ${age} is stale`,
    fresh({ age }),
    false,
  ]),
  ...[
    "MAX-AGE=600",
    'max-age="600"',
    "max-age=00600",
    "max-age=99999999999999999999",
    'x="a, no-store", max-age=600',
    "immutable,,max-age=600",
  ].map((value): any => [`5.2: ${value} is fresh`, control(value), true]),
  ...[
    "max-age=-1",
    "max-age=600.0",
    "max-age='600'",
    "max-age=6e2",
    "max-age = 600",
    "max-age",
    'x="max-age=600"',
  ].map((value): any => [`5.2: ${value} is stale`, control(value), false]),
  ["5.2.1.1: a request's max-age", fresh({ age: "50" }), false, { second: control("max-age=40") }],
  ["5.2.1.2: max-stale", stale(), true, { second: control("max-stale=200") }],
  ["5.2.1.2: max-stale that is too short", stale(), false, { second: control("max-stale=20") }],
  ["5.2.1.3: min-fresh", fresh(), false, { second: control("min-fresh=900") }],
  ["5.2.1.4: a request's no-cache", fresh(), false, { second: control("no-cache") }],
  ["5.2.1.5: a request's no-store", fresh(), false, { first: control("no-store") }],
  ["5.2.1.7: only-if-cached", fresh(), true, { second: control("only-if-cached") }],
  [
    "5.2.2.2: must-revalidate beats max-stale",
    stale("must-revalidate"),
    false,
    { second: control("max-stale") },
  ],
  ["5.2.2.3: must-understand, of a known status", control("max-age=600, no-store, must-understand"), true],
  [
    "5.2.2.3: must-understand, of an unknown one",
    control("max-age=600, must-understand"),
    false,
    { status: 599 },
  ],
  ["5.2.2.4: no-cache", control("max-age=600, No-Cache"), false],
  ["5.2.2.5: no-store", control("max-age=600, no-store"), false],
  ...["Thursday, 01-Jan-60 00:00:00 GMT", "Thu Jan  1 00:00:00 2060", "THU, 01 JAN 2060 00:00:00 gmt"].map(
    (expires): any => [`5.3: ${expires} is a date`, { expires }, true],
  ),
  ...[
    "0",
    "2060-01-01",
    "Thu, 01 Jan 2060 00:00:00 UTC",
    "Thu, 1 Jan 2060 00:00:00 GMT",
    "Thu, 31 Feb 2060 00:00:00 GMT",
  ].map((expires): any => [`5.3: ${expires} has expired`, { expires }, false, { ttl: 60_000 }]),
  ["5.4: a request's Pragma", fresh(), false, { second: { pragma: "no-cache" } }],
];

describe.each(transports)("on $name", ({ createClient }) => {
  /** A server that gives these replies in turn, each with its number as its body. */
  async function start(replies: [number, object][], options = {}) {
    const server = await serve((_, response) => {
      const [status, headers] = replies[Math.min(server.requests.length, replies.length) - 1];
      if (!status) return response.destroy();
      response
        .writeHead(status, { "content-type": "text/plain", ...headers })
        .end(status === 304 ? undefined : `${server.requests.length}`);
    });
    const api = createClient(server.url, { retry: false, plugins: [cache(options)] });
    const get = async (headers = {}, node = api.a) => {
      const result = await node.get({}, { headers, result: true, as: "text" });
      return { ...result, body: `${result.ok ? result.data : result.error.body}` };
    };
    return { server, api, get };
  }

  test.each(REUSE.map((row) => [row[0], row]))(
    "%s",
    async (_, [, headers, isReused, { status = 200, first, second, ttl } = {} as any]: any) => {
      const { server, get } = await start([[status, headers]], { ttl });
      await get(first);
      const { body, headers: given } = await get(second);
      expect([body, server.requests.length, given.get("cache-status").includes("hit")]).toEqual(
        isReused ? ["1", 1, true] : ["2", 2, false],
      );
    },
  );

  test("3.1, 4: a hit has the stored fields and its age, and none of a connection or a cookie", async () => {
    const { get } = await start([
      [
        200,
        fresh({
          age: "30",
          mine: "a",
          connection: "hop",
          hop: "b",
          "set-cookie": "s=1",
          "cache-status": "cdn; hit",
        }),
      ],
    ]);
    expect((await get()).headers.get("cache-status")).toBe(
      "cdn; hit, restproxy; fwd=uri-miss; fwd-status=200; stored",
    );
    const { headers } = await get();
    expect(["mine", "hop", "set-cookie"].map((name) => headers.get(name))).toEqual(["a", null, null]);
    expect(`${headers.get("age")} ${headers.get("cache-status")}`).toMatch(
      /^3\d cdn; hit, restproxy; hit; ttl=5\d\d$/,
    );
  });

  test("4.1: variants stand side by side", async () => {
    const { get } = await start([[200, fresh({ vary: "accept" })]]);
    const bodies = [];
    for (const accept of ["a/a", "b/b", "a/a", "b/b"]) bodies.push((await get({ accept })).body);
    expect(bodies).toEqual(["1", "2", "1", "2"]);
  });

  test("4.3: a stale entry is validated, and a 304's fields are merged in", async () => {
    const validators = { etag: '"v1"', "last-modified": at(-900) };
    const { server, get } = await start([
      [200, stale("", { ...validators, old: "a", both: "a" })],
      [304, fresh({ etag: 'W/"v1"', both: "b", "content-length": "9" })],
    ]);
    await get();
    for (const { status, body, headers } of [await get(), await get()])
      expect([status, body, headers.get("old"), headers.get("both")]).toEqual([200, "1", "a", "b"]);
    expect(server.requests).toHaveLength(2);
    expect(server.last.headers).toMatchObject({
      "if-none-match": '"v1"',
      "if-modified-since": validators["last-modified"],
      "cache-control": "max-age=0",
    });
  });

  test("4.3.4: a 304 for another version confirms nothing", async () => {
    const { server, get } = await start([
      [200, stale("", { etag: '"v1"' })],
      [304, { etag: '"v2"' }],
      [200, {}],
    ]);
    await get();
    expect([(await get()).body, server.last.headers["if-none-match"]]).toEqual(["3", undefined]);
  });

  test("4.3.2: the caller's own condition is answered, by the cache or by the origin", async () => {
    const { server, get } = await start([
      [200, fresh({ etag: '"v1"', "last-modified": at(-900) })],
      [304, {}],
    ]);
    await get();
    const conditions = [
      { "if-none-match": '"v0", W/"v1"' },
      { "if-none-match": '"v0"' },
      { "if-modified-since": at(-10) },
      { "if-modified-since": at(-1000) },
    ];
    expect(
      (await Promise.all(conditions.map((headers) => get(headers)))).map(({ status }) => status),
    ).toEqual([304, 200, 304, 200]);
    expect((await get({ "if-none-match": '"mine"', "cache-control": "no-cache" })).status).toBe(304);
    expect(server.requests.map(({ headers }) => headers["if-none-match"])).toEqual([undefined, '"mine"']);
  });

  test("4.3.5: a HEAD that shows a change ends the entry", async () => {
    const { api, get } = await start([
      [200, fresh({ etag: '"v1"' })],
      [200, { etag: '"v2"' }],
    ]);
    await get();
    await api.a.head();
    expect((await get()).body).toBe("3");
  });

  test.each([
    ["POST", 200, "a", {}, true],
    ["DELETE", 204, "a", {}, true],
    ["MOVE", 200, "a", {}, true],
    ["PUT", 500, "a", {}, false],
    ["OPTIONS", 200, "a", {}, false],
    ["POST", 201, "b", { location: "a" }, true],
    ["PUT", 200, "b", { "content-location": "/a" }, true],
    ["POST", 201, "b", { location: "http://127.0.0.1:1/a" }, false],
  ])(
    "4.4: after %s, %d at /%s with %j, /a is invalid: %s",
    async (method, status, path, headers, isInvalid) => {
      const { api, get } = await start([
        [200, fresh()],
        [status, headers],
        [200, {}],
      ]);
      await get({ authorization: "ann" });
      await api[path].$request(method, { result: true, headers: { authorization: "bob" } });
      expect((await get({ authorization: "ann" })).body).toBe(isInvalid ? "3" : "1");
    },
  );

  test("5.2.1.7: only-if-cached with no entry is a 504", async () => {
    const { server, get } = await start([[200, {}]]);
    expect([(await get(control("only-if-cached"))).status, server.requests]).toEqual([504, []]);
  });

  test("RFC 5861, 3: a stale entry is served while one refresh runs", async () => {
    const { server, get } = await start([
      [200, stale("stale-while-revalidate=600")],
      [200, fresh()],
    ]);
    await get();
    expect((await Promise.all([get(), get(), get()])).map(({ body }) => body)).toEqual(["1", "1", "1"]);
    while ((await get()).body === "1") await new Promise((resolve) => setTimeout(resolve, 5));
    expect(server.requests).toHaveLength(2);
  });

  test.each([
    ["stale-if-error=600", 503, true],
    ["stale-if-error=600", 0, true],
    ["stale-if-error=600", 404, false],
    ["stale-if-error=60", 503, false],
    ["stale-if-error=600, must-revalidate", 503, false],
    ["", 0, false],
  ])("RFC 5861, 4: %s covers the status %d: %s", async (directives, status, isCovered) => {
    const { get } = await start([
      [200, stale(directives)],
      [status, {}],
    ]);
    await get();
    expect((await get()).ok).toBe(isCovered);
  });
});
