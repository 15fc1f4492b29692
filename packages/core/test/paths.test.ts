import { inspect } from "node:util";
import { afterEach, describe, expect, test } from "@jest/globals";
import { bearerAuth, UsageError } from "@restproxy/core";
import { reactive, ref } from "@vue/reactivity";
import { fake, usageError } from "../../../test/support/fake.js";

const BASE = "https://api.test/v1";
const at = (base, options?) => fake(options, undefined, base).api;
const { api } = fake();

class ObjectId {
  toString() {
    return "507f";
  }
}

describe("segments", () => {
  test("a property, an index and a call each add one, and nodes are reusable", () => {
    const users = api.users;
    expect([users[1].$url(), users(2n)(true).$url(), users(new ObjectId()).$url(), users.$url()]).toEqual(
      ["/users/1", "/users/2/true", "/users/507f", "/users"].map((path) => BASE + path),
    );
  });

  test.each(
    [
      [""],
      ["."],
      [".."],
      [undefined],
      [null],
      [NaN],
      [Infinity],
      [{}],
      [[1]],
      [new Date()],
      [Buffer.from("a")],
      [Symbol()],
      ["\ud800"],
      [],
      ["a", "b"],
    ].map((args) => ({ args })),
  )("a call with $args is refused at once", ({ args }) =>
    expect(() => api.users(...args)).toThrow(UsageError),
  );

  test.each([undefined, null, NaN, {}, "", ".."])("the key that %p makes is refused", (key: any) => {
    expect(() => api.users[key]).toThrow(UsageError);
  });

  test.each([
    "name",
    "length",
    "index",
    "apply",
    "call",
    "prototype",
    "options",
    "_search",
    "$metadata",
    "$count",
    "$value",
    "$ref",
    "$batch",
    "$links",
  ])("%s is an ordinary segment", (name) => expect(api[name].$url()).toBe(`${BASE}/${name}`));

  test.each([
    "then",
    "valueOf",
    "constructor",
    "asymmetricMatch",
    "_isMockFunction",
    "onModuleInit",
    "onApplicationBootstrap",
    "onModuleDestroy",
    "beforeApplicationShutdown",
    "onApplicationShutdown",
    "__proto__",
    "__esModule",
    "__v_isRef",
    "$other",
  ])("%s is a segment only in the call form", (name) =>
    expect([api[name], api(name).$url()]).toEqual([
      name === "constructor" ? Object : undefined,
      `${BASE}/${name}`,
    ]),
  );
});

describe("verbs", () => {
  test("a verb is one only when it is called", async () => {
    const site = fake();
    await site.api.secrets.delete.post();
    await site.api("get").get.call.put();
    expect(site.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([
      `POST ${BASE}/secrets/delete`,
      `PUT ${BASE}/get/get/call`,
    ]);
  });

  test("verbs work detached, and through call, apply and bind", async () => {
    const site = fake();
    const { get } = site.api.users;
    await Promise.all([
      get({ a: 1 }),
      get.call(null, { a: 2 }),
      get.apply(null, [{ a: 3 }]),
      get.bind(null, { a: 4 })(),
    ]);
    expect(site.requests.map(({ url }) => url)).toEqual([1, 2, 3, 4].map((a) => `${BASE}/users?a=${a}`));
  });

  test("a verb returns a native promise, and rejects in place of throwing", async () => {
    const call = api.get(1);
    expect(call).toBeInstanceOf(Promise);
    await expect(call).rejects.toThrow(UsageError);
    await expect(api.$request("GET /x")).rejects.toThrow(UsageError);
  });
});

describe("a node", () => {
  test("can be awaited, logged, stringified, made reactive and compared, with no request and no secret", async () => {
    const site = fake(
      { auth: bearerAuth("SECRET"), params: { key: "SECRET" } },
      undefined,
      "https://u:SECRET@api.test/v1?k=SECRET",
    );
    const node = site.api.users;
    expect(await node).toBe(node);
    expect(JSON.stringify({ node })).toMatch(/^{"node":"https:\/\/api.test\/v1\/users\?[a-z\d]+"}$/);
    expect(`${node}`).toBe(`${BASE}/users`);
    expect(inspect([node, site.proxy], { showHidden: true, showProxy: true, depth: 9 })).not.toContain(
      "SECRET",
    );
    expect(reactive({ node }).node).toBe(node);
    expect(ref(node).value).toBe(node);
    expect({ node }).toEqual({ node });
    expect(() => expect({ node }).toEqual({ node: 1 })).toThrow(/toEqual/);
    expect(site.requests).toEqual([]);
  });

  test("cannot be assigned to", () => {
    expect(() => (api.users = 1)).toThrow(UsageError);
  });

  test("closes its proxy with $close and with await using", async () => {
    const site = fake();
    let closed = 0;
    site.proxy.close = async () => void closed++;
    await site.api.a.$close();
    await site.api[Symbol.asyncDispose]();
    expect(closed).toBe(2);
  });
});

describe("the base", () => {
  afterEach(() => void delete globalThis.location);

  test.each([
    ["https://a.test", "https://a.test/", "https://a.test/x?p=1"],
    ["https://a.test/v1/", "https://a.test/v1/", "https://a.test/v1/x?p=1"],
    [new URL("https://a.test/v1?k=a+b#part"), "https://a.test/v1?k=a+b", "https://a.test/v1/x?k=a+b&p=1"],
  ])("%s keeps its path and query", (base, root, child) => {
    expect([at(base).$url(), at(base).x.$url({ p: 1 })]).toEqual([root, child]);
  });

  test.each(["api.test/v1", "localhost:3000", "", undefined, "ftp://a.test"])("%p is refused", (base) => {
    expect(() => fake({}, undefined, base ?? null)).toThrow(/http:\/\/ or https:\/\//);
  });

  test("a relative one is resolved against location at each call", async () => {
    const relative = at("/api");
    await expect(relative.get()).rejects.toMatchObject(usageError(/no location/));
    globalThis.location = new URL("https://page.test/a/b") as any;
    expect(relative.users.$url()).toBe("https://page.test/api/users");
  });

  test("trailingSlash adds one to a path, but not to the root", () => {
    const slashed = at(BASE, { trailingSlash: true });
    expect([slashed.a.$url({ b: 1 }), slashed.$path("a/").$url(), slashed.$url()]).toEqual([
      `${BASE}/a/?b=1`,
      `${BASE}/a/`,
      BASE,
    ]);
  });
});

describe("$path", () => {
  test.each([
    ["/a/b%2Fc/", "/a/b%2Fc/"],
    ["a b/é/100%/\\/#", "/a%20b/%C3%A9/100%25/%5C/%23"],
    ["a?x=1 2&y=%zz#", "/a?x=1%202&y=%zz%23"],
    ["//other.test", "//other.test"],
  ])("appends %s", (resource, path) => expect(api.$path(resource).$url()).toBe(BASE + path));

  test.each(["a/../b", "..", "a/%2E%2e", "./a", "https://other.test", "HTTP://other.test", "", undefined])(
    "refuses %p",
    (resource) => {
      expect(() => api.$path(resource)).toThrow(UsageError);
    },
  );

  test("segments can follow its query", () => {
    expect(api.$path("a/?x=1").b.$url({ y: 2 })).toBe(`${BASE}/a/b?x=1&y=2`);
  });

  test("a URL replaces all, and default params add only the names that it lacks", () => {
    const keyed = at(`${BASE}?base=1`, { params: { key: "K", page: 1, ids: [1] } });
    expect(keyed.a.$path(new URL("https://api.test/x?page=2&ids[]=3")).$url()).toBe(
      "https://api.test/x?page=2&ids[]=3&key=K",
    );
  });

  test("a template is filled from segments, else from params, which then do not send it", () => {
    const node = api.$path("{a}/{b}...{a}?q={c}").$with({ segments: { a: "x/y" } });
    expect(node.$url({ a: 1, b: "z", c: "&" })).toBe(`${BASE}/x%2Fy/z...x%2Fy?q=%26&a=1`);
  });

  test("{+name} keeps slashes, and checks each piece", () => {
    const node = api.$path("files/{+key}");
    expect(node.$url({ key: "a b/c?" })).toBe(`${BASE}/files/a%20b/c%3F`);
    for (const key of ["a/../b", "a//b"]) expect(() => node.$url({ key })).toThrow(UsageError);
  });

  test("a template that is unfilled, or filled with a dot segment, is refused", async () => {
    await expect(api.$path("users/{id}").delete()).rejects.toMatchObject(usageError(/\{id\} has no value/));
    await expect(api.$path("users/{id}").delete({ id: ".." })).rejects.toThrow(UsageError);
  });

  test("braces in a segment are text", () => {
    expect(api("{id}").$url({ id: 1 })).toBe(`${BASE}/%7Bid%7D?id=1`);
  });
});
