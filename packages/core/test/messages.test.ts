import { describe, expect, test } from "@jest/globals";
import { apiKeyAuth, basicAuth, bearerAuth } from "@restproxy/core";
import { fake } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

const START = "GET https://api.test/v1: 400";
const refusing = (body, type = "application/json", options = {}) =>
  fake(options, () => ({ status: 400, type, body: typeof body === "string" ? body : JSON.stringify(body) }))
    .api;

describe("an HttpError's message", () => {
  test.each([
    { title: "Bad", detail: "why" },
    { message: "why", error: "Bad Request" },
    { error: "invalid_request", error_description: "why" },
    { error: { code: 1, message: "why" } },
    { errors: [{ detail: "why" }, { detail: "more" }] },
    { detail: [{ loc: ["body"], msg: "why" }] },
    { message: ["why"] },
  ])("ends with the reason in %j", async (body) =>
    expect((await failure(refusing(body).get())).message).toBe(`${START}: why`),
  );

  test.each([[{ code: 7 }], [""], ["<html>no</html>", "text/html"], ["{cut"]])(
    "has none from %j",
    async (...args) =>
      expect((await failure(refusing(args[0], args[1] as string).get())).message).toBe(START),
  );

  test("keeps the reason short, and on one line", async () => {
    const { message } = await failure(refusing(`a\r\n\x1b[31m\u2028b${"c".repeat(500)}`, "text/plain").get());
    expect(message).toBe(`${START}: a [31m b${"c".repeat(192)}…`);
  });

  test.each([
    { auth: bearerAuth("s3cr3t+/=") },
    { auth: basicAuth("me", "s3cr3t+/=") },
    { auth: apiKeyAuth({ query: "key", value: "s3cr3t+/=" }) },
    { headers: { "x-key": "s3cr3t+/=" } },
    { cookies: { id: "s3cr3t+/=" } },
    { fields: { key: "s3cr3t+/=" } },
  ])("masks a secret of ours that the server repeats: %#", async (options) => {
    const api = refusing({ message: "page 2: bad s3cr3t+/= or s3cr3t%2B%2F%3D" }, undefined, options);
    const { message } = await failure(api.post(undefined, { params: { page: 2 } }));
    expect(message).toMatch(/: page 2: bad \*\*\*\S* or \*\*\*/);
    expect(message).not.toContain("s3cr3t");
  });

  test("masks a query with no =", async () => {
    const error = await failure(refusing("").$path("a?s3cret&b=1").get());
    expect([error.url, error.message.includes("s3cret")]).toEqual(["https://api.test/v1/a?***&b=***", false]);
  });

  test("names the content-type that a 415 refused", async () => {
    const { api } = fake({}, () => ({ status: 415 }));
    await expect(api.post("a=1")).rejects.toThrow("415 (sent as text/plain; charset=utf-8)");
    await expect(api.post()).rejects.toThrow("415 (sent with no content-type)");
  });

  test.each([401, 403])(
    "names trustedOrigins for a %d only where credentials were withheld",
    async (status) => {
      const answer = ({ url }) =>
        url.endsWith("/away") ? { status: 302, headers: { location: "https://cdn.test/" } } : { status };
      const { api } = fake({ auth: bearerAuth("t") }, answer);
      await expect(api.away.get()).rejects.toThrow("https://cdn.test is not in trustedOrigins");
      await expect(api.home.get()).rejects.toThrow(new RegExp(`${status}$`));
      await expect(fake({}, answer).api.away.get()).rejects.toThrow(new RegExp(`${status}$`));
    },
  );
});

test("an HttpError's JSON has its headers, with set-cookie masked", async () => {
  const headers = { "x-request-id": "r1", "set-cookie": ["id=SECRET"], location: "/a?key=SECRET" };
  const error = await failure(fake({}, () => ({ status: 400, headers })).api.get());
  expect(JSON.parse(JSON.stringify(error)).headers).toEqual({
    "x-request-id": "r1",
    "set-cookie": "***",
    location: "/a?key=***",
  });
});

test.each([
  [{ timeout: "5s" }, 'not "5s".'],
  [{ retry: { limit: -1 } }, "not -1."],
  [{ as: "buffer" }, 'not "buffer".'],
  [{ auth: "SECRET" }, "not a string."],
  [{ headers: "authorization: SECRET" }, "not a string."],
  [{ responseType: "text" }, '"responseType". Use as.'],
  [{ searchParams: {} }, '"searchParams". Use params.'],
  [{ credentials: "include" }, "Use transport: { credentials }."],
  [{ header: {} }, "Use headers."],
  [{ auth: bearerAuth("SECRET\n") }, "ends in a line break, as text from a file does. Call trim() on it."],
])("the option %p is refused with its mend", async (options, end) => {
  const { message } = await failure(fake().api.get({}, options));
  expect([message.slice(-end.length), message.includes("SECRET")]).toEqual([end, false]);
});

test("a base with no scheme is shown, unless it could be a secret", () => {
  expect(() => fake({}, undefined, "api.test/v1?k=SECRET")).toThrow('not "api.test".');
  expect(() => fake({}, undefined, "sk_SECRET")).toThrow("not a string.");
});

test.each([
  ['{"a":1}\n{"a":2}\n', "ndjson()"],
  ['data: {"a":1}\n\n', "sse()"],
  ['{"a":\n1', '"text"'],
])("%j, read as JSON, names the way to read it", (body, as) =>
  expect(fake({}, () => ({ type: "application/json", body })).api.get()).rejects.toThrow(`{ as: ${as} }`),
);
