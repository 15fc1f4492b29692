import { expect, test } from "@jest/globals";
import { createClient, oauth2ClientCredentials } from "@restproxy/axios";
import axios from "axios";
import caseConverter from "axios-case-converter";
import MockAdapter from "axios-mock-adapter";
import axiosRetry from "axios-retry";
import { sendJson, serve } from "../../../test/support/server.js";
import { sideBySide } from "./side-by-side.js";

test.each([
  ["a 503", (_, response) => sendJson(response, {}, 503), "HttpError"],
  ["a reset", (_, response) => response.destroy(), "NetworkError"],
  ["a 503 that passes", (_, response, count) => sendJson(response, "ok", count < 3 ? 503 : 200), undefined],
])("axios-retry's three attempts stay three after %s", async (_, answer, name) => {
  const { requests, error } = await sideBySide({
    answer,
    setUp: (instance) => axiosRetry(instance, { retries: 2 }),
    direct: (instance) => instance.put("/a", { b: 1 }).then(({ data }) => data),
    wrapped: (api) => api.a.put({ b: 1 }),
  });
  expect([requests.length, error?.name]).toEqual([3, name]);
});

test("a case converter converts params, bodies and results", async () => {
  const { value, requests } = await sideBySide({
    answer: (_, response) => sendJson(response, { user_name: "a" }),
    setUp: (instance) => ((caseConverter as any).default ?? caseConverter)(instance),
    direct: (instance) =>
      instance.post("/a", { firstName: "b" }, { params: { perPage: 1 } }).then(({ data }) => data),
    wrapped: (api) => api.a.post({ firstName: "b" }, { params: { perPage: 1 } }),
  });
  expect([value, requests[0].url, requests[0].text]).toEqual([
    { userName: "a" },
    "/v1/a?per_page=1",
    '{"first_name":"b"}',
  ]);
});

function mocked() {
  const instance = axios.create({ baseURL: "http://127.0.0.1:9/v1" });
  return { instance, api: createClient(instance), mock: new MockAdapter(instance as any) };
}

test("axios-mock-adapter's handlers match by path, params and body", async () => {
  const { instance, api, mock } = mocked();
  mock.onGet("/users", { params: { page: 2, tags: ["a"] } }).reply(200, [{ id: 1 }]);
  mock.onPost("/users", { name: "é" }).reply(201, "made");
  mock.onDelete(/users\/\d+$/).reply(204);

  expect(await api.users.get({ page: 2, tags: ["a"] })).toEqual(
    (await instance.get("/users", { params: { page: 2, tags: ["a"] } })).data,
  );
  expect(await api.users.post({ name: "é" })).toEqual((await instance.post("/users", { name: "é" })).data);
  expect(await api.users(1).delete()).toBeUndefined();
  await expect(api.users.get({ page: 3 })).rejects.toMatchObject({ name: "HttpError", status: 404 });
  expect(mock.history.post.map(({ url, data }) => [url, data])).toEqual(
    Array(2).fill(["/users", '{"name":"é"}']),
  );
});

test("axios-mock-adapter's errors become ours, and passThrough reaches a server", async () => {
  const { instance, api, mock } = mocked();
  mock.onGet("/down").networkError().onGet("/bad").reply(422, { field: "x" }).onAny().passThrough();
  await expect(api.down.get()).rejects.toMatchObject({ name: "NetworkError" });
  await expect(api.bad.get()).rejects.toMatchObject({ status: 422, body: { field: "x" } });

  const server = await serve();
  instance.defaults.baseURL = server.url;
  expect([
    await api.real.post({ a: 1 }, { params: { q: "a b" } }),
    server.last.url,
    server.last.text,
  ]).toEqual([{ ok: true }, "/real?q=a+b", '{"a":1}']);
});

test("a token call passes by the interceptors and the instance's defaults", async () => {
  const server = await serve((_, response) => sendJson(response, { access_token: "t" }));
  const instance = axios.create({ baseURL: server.url, headers: { "X-A": "1" }, params: { a: 1 } });
  instance.interceptors.request.use((config) => (config.headers.set("X-B", "1"), config));
  await createClient(instance, {
    auth: oauth2ClientCredentials({ tokenUrl: `${server.url}/token`, clientId: "a", clientSecret: "b" }),
  }).get();
  expect(server.requests.map(({ url, headers }) => [url, headers["x-a"], headers["x-b"]])).toEqual([
    ["/token", undefined, undefined],
    ["/?a=1", "1", "1"],
  ]);
});
