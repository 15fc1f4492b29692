import { expect, test } from "@jest/globals";
import { bearerAuth, ndjson } from "@restproxy/core";
import { MockProxy } from "@restproxy/testing";
import { failure } from "../../../test/support/server.js";

const create = (options?) => {
  const mock = new MockProxy("https://api.example.com/v1/", options);
  return { mock, api: mock.client() };
};

test("routes answer by method and path, and requests are recorded", async () => {
  const { mock, api } = create({ auth: bearerAuth("t") });
  mock.on("GET", "/users/{id}", ({ segments, params }) => ({
    body: { id: segments.id, page: params.get("page") },
  }));
  mock.on("post", "users", ({ json }) => ({ status: 201, body: json }));

  expect(await api.users("a/b é").get({ page: 2 })).toEqual({ id: "a/b é", page: "2" });
  expect(await api.users.post({ id: 9007199254740993n })).toEqual({ id: 9007199254740993n });
  expect(mock.requests).toMatchObject([
    { method: "GET", path: "/users/a%2Fb%20%C3%A9", headers: { authorization: "Bearer t" }, text: "" },
    { method: "POST", url: "https://api.example.com/v1/users", text: '{"id":9007199254740993}' },
  ]);
});

test("an unmatched request fails once, with a message that lists the routes", async () => {
  const { mock, api } = create();
  mock.on("GET", "/users").on("DELETE", "/users/{id}");
  const error = await failure(api.users(1).get());
  expect(error.name).toBe("UsageError");
  expect(error.message).toContain(
    "no mock route matches GET /users/1. The routes are:\n  GET /users\n  DELETE /users/{id}",
  );
  expect(mock.requests).toHaveLength(1);
});

test("once routes go first and in order, and a later route beats an earlier one", async () => {
  const { mock, api } = create({ retry: { delay: () => 0 } });
  mock.on("GET", "/", { body: "old" }).on("*", "/", { body: "new" });
  mock.once("GET", "/", { status: 503 }).once("GET", "/", { networkError: "ECONNRESET" });
  expect(await api.get()).toBe("new");
  expect(mock.requests).toHaveLength(3);
  mock.reset();
  await expect(api.get()).rejects.toThrow("There are no routes");
});

test("a route can take the rest of a path, or be on another origin", async () => {
  const { mock, api } = create();
  mock.on("GET", "/files/{+key}", ({ segments }) => ({
    status: 302,
    headers: { Location: `https://cdn.example.com/${segments.key}` },
  }));
  mock.on("GET", "https://cdn.example.com/a/b", { body: Uint8Array.of(1) });
  expect(await api.files.a.b.get()).toEqual(Uint8Array.of(1));
  await expect(api.files.get()).rejects.toThrow("no mock route");
});

test("a number or a boolean comes back as one", async () => {
  const { mock, api } = create();
  mock.once("GET", "/", { body: 5 }).once("GET", "/", { body: false });
  expect([await api.get(), await api.get()]).toEqual([5, false]);
});

test("a reply can be streamed", async () => {
  const { mock, api } = create();
  mock.on("GET", "/rows", () => ({
    body: (async function* () {
      yield* ["1\n2", "\n"];
    })(),
  }));
  const rows = [];
  for await (const row of await api.rows.get({}, { as: ndjson() })) rows.push(row);
  expect(rows).toEqual([1, 2]);
});

test("a handler's error reaches the test unchanged, and is not retried", async () => {
  const { mock, api } = create();
  const error = new Error("expectation failed");
  mock.on("GET", "/", () => Promise.reject(error));
  expect(await failure(api.get())).toBe(error);
  expect(mock.requests).toHaveLength(1);
});

test("data given in the place of a reply is refused", async () => {
  const { mock, api } = create();
  mock.on("GET", "/", { id: 1 } as any);
  await expect(api.get()).rejects.toThrow("Put data in body");
  expect(() => mock.on("GET", "/a?b=1")).toThrow("no query");
});
