import { expect, test } from "@jest/globals";
import { fake, usageError } from "../../../test/support/fake.js";

test("the nearest wins, undefined leaves a default alone and null removes it", async () => {
  const all = (values) => ({ headers: values, params: values, cookies: values, transport: values });
  const site = fake(all({ a: 1, b: 1, c: 1, d: 1 }));
  await site.api.$with(all({ b: 2, c: 2 })).get({}, all({ b: undefined, c: 3, d: null }));
  expect(site.last.url).toMatch(/\?c=3&b=2&a=1$/);
  expect(site.last.headers).toMatchObject({ a: "1", b: "2", c: "3", cookie: "c=3; b=2; a=1" });
  expect(site.last.headers.d).toBeUndefined();
  expect(site.last.transport).toEqual({ a: 1, b: 2, c: 3 });
});

test("the built-in headers can be removed, and a Headers is taken", async () => {
  const site = fake({ headers: { accept: null, "user-agent": null } });
  await site.api.get({}, { headers: new Headers({ "X-A": "1" }) });
  expect(site.last.headers).toEqual({ "x-a": "1" });
});

test("middleware lists join, the first listed outermost", async () => {
  const order = [];
  const mark = (name) => async (request, next) => (
    order.push(name),
    next(request).finally(() => order.push(name))
  );
  const { api } = fake({
    middleware: [mark("a"), mark("b")],
    configureRequest: () => order.push("configure"),
  });
  await api.$with({ middleware: [mark("c")] }).get({}, { middleware: [mark("d")] });
  expect(order.join(" ")).toBe("configure a b c d d c b a");
});

test("the caller's objects are not changed, and changing them later changes no client", async () => {
  const headers = { "x-a": "1" };
  const site = fake({ headers, configureRequest: (request) => (request.headers["x-b"] = "2") });
  headers["x-a"] = "changed";
  await site.api.$path("{id}").get(Object.freeze({ id: 1 }), Object.freeze({ headers: Object.freeze({}) }));
  expect([site.last.headers["x-a"], headers]).toEqual(["1", { "x-a": "changed" }]);
});

test.each([
  [{ header: {} }, /unknown option "header"/],
  [{ toString: 1 }, /unknown option "toString"/],
  [{ retry: { limits: 1 } }, /unknown option "retry.limits"/],
  [{ timeout: "5" }, /timeout must be a number above 0 or false/],
  [{ timeout: 0 }, /timeout must be/],
  [{ retry: -1 }, /retry must be/],
  [{ redirects: NaN }, /redirects must be/],
  [{ paramStyle: { arrays: "coma" } }, /paramStyle.arrays must be "repeat"/],
  [{ json: { bigIntegers: "big" } }, /json.bigIntegers must be/],
  [{ auth: "token" }, /auth must be an Authenticator/],
  [{ headers: "a: b" }, /headers must be an object/],
  [{ headers: { a: {} } }, /header a must be/],
  [{ headers: { a: "€" } }, /header a must be Latin-1/],
  [{ headers: { "transfer-encoding": "chunked" } }, /transport's to set/],
  [{ cookies: { a: "1; admin=1" } }, /cookie "a"/],
  [{ middleware: () => {} }, /middleware must be an array/],
  [{ trustedOrigins: ["cdn.test"] }, /trustedOrigins must be/],
  [{ as: "xml" }, /as must be "json"/],
  [{ schema: {} }, /Standard Schema/],
  [{ signal: new AbortController() }, /AbortSignal/],
  [{ body: "x" }, /GET cannot have a body/],
])("%p is refused before anything is sent", async (options, message) => {
  const { api, requests } = fake();
  await expect(api.get({}, options)).rejects.toMatchObject(usageError(message));
  expect(requests).toEqual([]);
});

test.each([{ body: 1 }, { as: "text" }, { result: true }])("%p cannot be a default", (options) => {
  expect(() => fake(options)).toThrow(/for a call alone/);
  expect(() => fake().api.$with(options)).toThrow(/for a call alone/);
});

test("a bad header's message does not show its value", async () => {
  for (const headers of [{ authorization: "SECRET\n" }, { "authorization: SECRET": "" }]) {
    await expect(fake().api.get({}, { headers })).rejects.toThrow(/^(?!.*SECRET).*authorization/);
  }
});
