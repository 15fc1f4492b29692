// Calls that used other libraries' habits, or values that only look like what they stand for.
import { inspect } from "node:util";
import { describe, expect, jest, test } from "@jest/globals";
import { bearerAuth, content, form, json, multipart } from "@restproxy/core";
import { computed, reactive, ref } from "@vue/reactivity";
import dayjs from "dayjs";
import { fake, usageError } from "../../../test/support/fake.js";

const BASE = "https://api.test/v1";

describe("a DELETE whose filters are all empty lists", () => {
  test.each([
    (api) => api.users.delete({ id: [] }),
    (api) => api.users.delete({ id: [], tag: [undefined], force: undefined, other: null }),
    (api) => api.users.delete({}, { params: { id: [] } }),
    (api) => api.users.delete({}, { fields: { id: [] } }),
    (api) => api.users.delete({ where: { id: [] } }, { paramStyle: { objects: "brackets" } }),
    (api) => api.teams(1).users.delete({ id: [] }, { paramStyle: { arrays: "comma" } }),
    (api) => api.users.$request("delete", { params: { id: [] } }),
  ])("is refused, whatever the default params: %s", async (call) => {
    const { api, requests } = fake({ params: { key: "k" } });
    await expect(call(api)).rejects.toMatchObject(usageError(/empty list/));
    expect(requests).toEqual([]);
  });

  test.each([
    [(api) => api.users.delete({ force: undefined }), "/users"],
    [(api) => api.users(7).delete({ tags: [] }), "/users/7"],
    [(api) => api.$path("users/{id}").delete({ id: 7, tags: [] }), "/users/7"],
    [(api) => api.$path("users?id=7").delete({ tags: [] }), "/users?id=7"],
    [(api) => api.users.delete({ id: [], name: "a" }), "/users?name=a"],
    [(api) => api.users.delete({ id: [] }, { paramStyle: { query: () => "id=" } }), "/users?id="],
    [(api) => api.users.delete({ fields: [] }, { body: [7] }), "/users"],
    [(api) => api.users.get({ id: [] }), "/users"],
  ])("is not mistaken for %s", async (call, path) => {
    const site = fake();
    await call(site.api);
    expect(site.last.url).toBe(BASE + path);
  });
});

describe("a path where a body or params belong", () => {
  test.each(["post", "put", "patch", "get", "delete"])(
    "%s() points to $path, and hides the query",
    async (verb) => {
      const { api, requests } = fake();
      await expect(api[verb]("/logout?key=SECRET")).rejects.toThrow(`$path("/logout?key=***").${verb}()`);
      expect(requests).toEqual([]);
    },
  );

  test("text that may be meant is sent", async () => {
    const { api, requests } = fake();
    await api.files.post("/etc/hosts");
    await api.post("/roll 2d6");
    await api.post("/a", { headers: { "content-type": "text/plain" } });
    await api.post(content("/b", "text/plain"));
    await api.$path(new URL("https://api.test/x")).post("/c");
    expect(requests.map(({ text }) => text)).toEqual(["/etc/hosts", "/roll 2d6", "/a", "/b", "/c"]);
  });
});

describe("a template in the host", () => {
  const at = (base, segments?) => fake({ segments, auth: bearerAuth("t") }, undefined, base);

  test.each(["https://{tenantId}.api.test/{v}", new URL("https://{tenantId}.api.test/{v}")])(
    "is filled when the client is made, and gets the credentials: %s",
    async (base) => {
      const site = at(base, { tenantId: "Acme-1", v: 2 });
      await site.api.users.get();
      expect([site.last.url, site.last.headers.authorization]).toEqual([
        "https://acme-1.api.test/2/users",
        "Bearer t",
      ]);
    },
  );

  test("may be the port", () =>
    expect(`${at("http://api.test:{port}", { port: 81 }).api}`).toBe("http://api.test:81/"));

  test.each(["evil.test/", "a.b", "a@b", "", "-a", "a#", "é", "a".repeat(64), {}])(
    "refuses the label %p",
    (tenant) => expect(() => at("https://{tenant}.api.test", { tenant })).toThrow(/one label/),
  );

  test("needs a value, which a call cannot change", async () => {
    expect(() => at("https://{tenant}.api.test")).toThrow(/{tenant} in the host has no value/);
    const { api } = at("https://{tenant}.api.test", { tenant: "a" });
    await expect(api.$with({ segments: { tenant: "b" } }).get()).rejects.toThrow(
      /fixed when the client is made/,
    );
  });
});

describe("a library's date", () => {
  const ISO = "2024-03-05T10:00:00.000Z";
  const day = dayjs(ISO);

  test("is ISO 8601 in a query, a form, a part and a path, and an HTTP date in a header", async () => {
    const site = fake();
    await site
      .api(day)
      .post(form({ on: day }), { params: { from: [day] }, headers: { "if-modified-since": day } });
    expect([decodeURIComponent(site.last.url), decodeURIComponent(site.last.text)]).toEqual([
      `${BASE}/${ISO}?from=${ISO}`,
      `on=${ISO}`,
    ]);
    expect(site.last.headers["if-modified-since"]).toBe("Tue, 05 Mar 2024 10:00:00 GMT");
    await site.api.post(multipart({ on: day }));
    expect(site.last.text).toContain(`\r\n\r\n${ISO}\r\n`);
  });

  test("keeps its own text if that is ISO 8601 already", () => {
    const plainDay = Object.create({ toString: () => "2024-03-05", toISOString: () => ISO });
    expect(fake().api.$url({ on: plainDay })).toBe(`${BASE}?on=2024-03-05`);
  });

  test.each([
    (api, on) => api.get({ on }),
    (api, on) => api.post({ on }),
    (api, on) => api.post(multipart({ on })),
  ])("is refused if it is invalid: %s", (call) =>
    expect(call(fake().api, dayjs("never"))).rejects.toMatchObject(usageError(/"on"/)),
  );
});

describe("a Vue ref", () => {
  test.each([
    (api, value) => api.post(value),
    (api, value) => api.post({ value }),
    (api, value) => api.post(json([value])),
    (api, value) => api.post(form({ value })),
    (api, value) => api.post(multipart({ value })),
    (api, value) => api.get(value),
    (api, value) => api.get({ value }, { paramStyle: { objects: "dots" } }),
    (api, value) => api.get({}, { headers: { value } }),
    (api, value) => api.get({}, value),
    async (api, value) => api.users(value),
  ])("is refused by name: %s", async (call) => {
    for (const value of [ref({ a: 1 }), computed(() => 1)])
      await expect(call(fake().api, value)).rejects.toMatchObject(usageError(/Vue ref.*\.value/));
  });

  test("is no trouble inside a reactive object, which unwraps it", async () => {
    const site = fake();
    await site.api.post(reactive({ a: ref(1) }));
    expect(site.last.text).toBe('{"a":1}');
  });
});

describe("a node", () => {
  const { api } = fake();

  test("is its URL as JSON, with a digest in place of the query", () => {
    expect(JSON.stringify([api.users(1), api("toJSON")])).toBe(`["${BASE}/users/1","${BASE}/toJSON"]`);
    const queried = () => [
      api.$path("a?k=SECRET"),
      api.$path("a?k=SECRET2"),
      api.a.$with({ params: { k: "SECRET3" } }),
      api.$path("{unfilled}?k=SECRET"),
      api.$path("{unfilled}?k=SECRET2"),
    ];
    const keys = queried().map((node) => JSON.stringify(node));
    expect([new Set(keys).size, keys.join().includes("SECRET")]).toEqual([5, false]);
    expect(queried().map((node) => JSON.stringify(node))).toEqual(keys);
  });

  test("is logged as its URL, without the query", () => {
    expect(inspect({ node: api.$path("users?k=SECRET")(1) })).toBe(`{ node: [restproxy ${BASE}/users/1] }`);
  });

  test("can be in a snapshot", () => {
    expect({ api }).toMatchInlineSnapshot(`
      {
        "api": [Function],
      }
    `);
  });

  test("cannot be spied on, and says what to use", () => {
    expect(() => jest.spyOn(api.users, "get")).toThrow(/MockProxy/);
  });
});
