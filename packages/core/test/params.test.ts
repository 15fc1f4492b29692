import { describe, expect, test } from "@jest/globals";
import { form, multipart, raw } from "@restproxy/core";
import { fake, usageError } from "../../../test/support/fake.js";

const query = (params, options?) =>
  decodeURIComponent(
    fake(options)
      .api.$url(params)
      .replace(/^[^?]*\??/, ""),
  );

describe("params", () => {
  test("dates, ids and raw text are written as text, and empty values are left out", () => {
    const params = {
      d: new Date(0),
      u: new URL("https://a.test/"),
      big: 2n ** 64n,
      r: raw("a b#"),
      none: [],
      n: null,
      list: [1, null, 2],
    };
    expect(query(params)).toBe(
      "d=1970-01-01T00:00:00.000Z&u=https://a.test/&big=18446744073709551616&r=a b#&list=1&list=2",
    );
  });

  test.each([
    [{ arrays: "repeat", objects: "brackets" }, "a=1&a=2&o[x][y]=1&l[0][x]=1"],
    [{ arrays: "comma", objects: "dots" }, "a=1,2&o.x.y=1&l[0].x=1"],
    [{ arrays: "brackets", objects: "brackets" }, "a[]=1&a[]=2&o[x][y]=1&l[][x]=1"],
    [{ arrays: "indices", objects: "json" }, 'a[0]=1&a[1]=2&o={"x":{"y":1}}&l[0]={"x":1}'],
    [{ query: (entries) => entries.map(([name]) => name).join("|") }, "a|o|l"],
  ])("paramStyle %j", (paramStyle, expected) => {
    expect(query({ a: [1, 2], o: { x: { y: 1 } }, l: [{ x: 1 }] }, { paramStyle })).toBe(expected);
  });

  test("a comma inside an item is told from those between items", () => {
    expect(fake({ paramStyle: { arrays: "comma" } }).api.$url({ a: ["1,2", 3] })).toMatch(/a=1%2C2,3$/);
  });

  test("URLSearchParams keeps its order and repeats, and replaces a default of the same name", () => {
    expect(query(new URLSearchParams("a=1&b=2&a=3"), { params: { c: 0, a: 0 } })).toBe("a=1&b=2&a=3&c=0");
  });

  test("names that objects have are ordinary", () => {
    expect(query(JSON.parse('{"__proto__":1,"constructor":2,"toString":3}'))).toBe(
      "__proto__=1&constructor=2&toString=3",
    );
  });

  test("the order is base, $path, params, fields, each with the call's own first", async () => {
    const site = fake({ params: { p2: 1 }, fields: { f2: 1 } }, undefined, "https://api.test/?b=1");
    await site.api.$path("x?t=1").get({ p1: 1 }, { fields: { f1: 1 } });
    expect(site.last.url).toBe("https://api.test/x?b=1&t=1&p1=1&p2=1&f1=1&f2=1");
  });

  const circular: any = {};
  circular.self = circular;

  test.each([NaN, new Date(NaN), () => 1, Symbol(), new Map(), new Blob([]), Uint8Array.of(1), circular])(
    "the value %p is refused, by name",
    (value) => {
      expect(() => query({ bad: value }, { paramStyle: { objects: "dots" } })).toThrow(/parameter "bad/);
    },
  );

  test("a nested object with no style names the option", () => {
    expect(() => query({ filter: { a: 1 } })).toThrow(/paramStyle\.objects/);
  });
});

describe("slips", () => {
  const { api, requests } = fake({ paramStyle: { objects: "json" } });

  test.each([42, "42", null, [[1]]])("delete(%p) would hit the collection", async (id) => {
    await expect(api.users.delete(id)).rejects.toMatchObject(usageError(/\(id\)\.delete\(\)/));
    expect(requests).toEqual([]);
  });

  test.each([
    { headers: {} },
    { params: new URLSearchParams() },
    { signal: new AbortController().signal },
    { auth: {} },
    { schema: {} },
    { as: {} },
  ])("options as the first argument show the right call: %p", (options) =>
    expect(api.get(options)).rejects.toMatchObject(usageError(/get\(\{\}, \{ \w+ \}\)/)),
  );

  test("text under those names is a param, and options.params is exempt", async () => {
    const site = fake({ paramStyle: { objects: "dots" } });
    await site.api.get({ auth: "x" }, { params: { headers: { a: 1 } } });
    expect(site.last.url).toMatch(/\?auth=x&headers\.a=1$/);
  });
});

describe("fields", () => {
  const send = async (call) => {
    const site = fake({ fields: { key: "K", a: "default" } });
    await call(site.api);
    return [site.last.url.split("?")[1], site.last.text];
  };

  test("join a form, whose own names beat the defaults", async () => {
    expect(await send((api) => api.post(form({ a: 1 }), { fields: { b: 2 } }))).toEqual([
      undefined,
      "a=1&b=2&key=K",
    ]);
  });

  test("join form data", async () => {
    expect(await send((api) => api.put(multipart({ a: 1 })))).toEqual([
      undefined,
      expect.stringContaining('name="key"\r\n\r\nK'),
    ]);
  });

  test("go in the URL beside any other body, and on a DELETE", async () => {
    expect(await send((api) => api.post({ x: 1 }))).toEqual(["key=K&a=default", '{"x":1}']);
    expect(await send((api) => api.post(multipart({ x: 1 }, { subtype: "related" })))).toEqual([
      "key=K&a=default",
      expect.any(String),
    ]);
    expect(await send((api) => api.delete())).toEqual(["key=K&a=default", ""]);
  });
});
