/** @jest-environment <rootDir>/tools/test/node_modules/jest-environment-jsdom */
import { expect, test } from "@jest/globals";
import { createClient, multipart, wrap } from "@restproxy/axios";
import axios from "axios";
import { MockProxy } from "../../testing/src/mock/mock-proxy.js";
import { serve } from "../../../test/support/server.js";

const cors = {
  "access-control-allow-origin": "*",
  "access-control-allow-headers": "content-type, authorization",
};
const echo = ({ method, text, headers }, response) => {
  const status = method === "OPTIONS" || headers.authorization ? 200 : 401;
  response
    .writeHead(status, { ...cors, "content-type": "application/json" })
    .end(text.startsWith("{") ? text : "null");
};

test("JSON goes both ways over xhr, with interceptors and no polyfill", async () => {
  expect([globalThis.TextEncoder, globalThis.Response]).toEqual([undefined, undefined]);
  const server = await serve(echo);
  const instance = axios.create({ baseURL: server.url, adapter: "xhr" });
  instance.interceptors.response.use(null, ({ config }) =>
    instance({ ...config, headers: { Authorization: "fresh" } }),
  );
  const { data } = await instance.post("/a", { name: "é😀" });
  expect(await createClient(instance).a.post({ name: "é😀" })).toEqual(data);
  expect(data).toEqual({ name: "é😀" });
});

test("wrap gives text, bytes and a full result with no polyfill", async () => {
  const server = await serve(echo);
  const api = wrap(axios.create({ baseURL: server.url, adapter: "xhr", headers: { authorization: "t" } }));
  const post = (options) => api.post({ a: 1 }, options);
  expect([await post({ as: "text" }), (await post({ as: "bytes" })).length]).toEqual(['{"a":1}', 7]);
  expect(await post({ result: "full" })).toMatchObject({ status: 200, data: { a: 1 } });
});

test("a plain client sends a form, and gets an HttpError", async () => {
  const server = await serve(echo);
  await expect(createClient(server.url).post(multipart({ a: "é" }))).rejects.toMatchObject({
    name: "HttpError",
    status: 401,
  });
  expect(server.last.text).toContain('name="a"\r\n\r\né');
});

test("with no base, paths are relative to the page", () => {
  expect(createClient(axios.create()).users.$url()).toBe("http://localhost/users");
  expect(createClient(axios.create({ baseURL: "api" })).users.$url()).toBe("http://localhost/api/users");
});

test("MockProxy works, and a feature that needs a missing global names it", async () => {
  const api = new MockProxy("/api").on("POST", "/a", ({ json }) => ({ body: json })).client();
  expect(await api.a.post({ name: "é" })).toEqual({ name: "é" });
  await expect(api.a.post({}, { as: "stream" })).rejects.toThrow(/global ReadableStream/);
});
