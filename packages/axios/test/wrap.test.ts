// `wrap` beside direct calls, on instances as applications set them up.
import { describe, expect, jest, test } from "@jest/globals";
import { wrap } from "@restproxy/axios";
import axios from "axios";
import authRefresh from "axios-auth-refresh";
import { setupCache } from "axios-cache-interceptor";
import MockAdapter from "axios-mock-adapter";
import axiosRetry from "axios-retry";
import { collect, usageError } from "../../../test/support/fake.js";
import { sendJson, serve } from "../../../test/support/server.js";

/** Makes the same two calls directly and through `wrap`, each on an instance and a server of its own. */
async function sideBySide(setUp, answer?) {
  async function run(calls) {
    const server = await serve((request, response) =>
      answer ? answer(request, response, server.requests.length) : sendJson(response, server.requests.length),
    );
    const instance = axios.create({ baseURL: server.url });
    setUp(instance);
    const results = [];
    for (const call of calls(instance))
      results.push(await call().catch((error) => [axios.isAxiosError(error), error.code]));
    const requests = server.requests.map(({ method, url, text, headers: { host: _, ...headers } }) => ({
      method,
      url,
      text,
      headers,
    }));
    return { results, requests };
  }
  const data = (response) => (response.config ? response.data : response);
  const direct = await run((instance) =>
    Array(2).fill(() => instance.get("/users/1", { params: { a: [1] } }).then(data)),
  );
  const wrapped = await run((instance) =>
    Array(2).fill(() =>
      wrap(instance)
        .users(1)
        .get({ a: [1] }),
    ),
  );
  expect(wrapped).toEqual(direct);
  return wrapped;
}

test("axios-cache-interceptor", async () => {
  expect((await sideBySide(setupCache)).results).toEqual([1, 1]);
});

test("axios-auth-refresh", async () => {
  const refresh = async ({ response }) => (response.config.headers.Authorization = "fresh");
  const { results } = await sideBySide(
    (instance) => ((authRefresh as any).default ?? authRefresh)(instance, refresh),
    ({ headers }, response) => sendJson(response, "in", headers.authorization ? 200 : 401),
  );
  expect(results).toEqual(["in", "in"]);
});

test("axios-retry, and an AxiosError that stays one", async () => {
  const { results, requests } = await sideBySide(
    (instance) => axiosRetry(instance, { retries: 1 }),
    (_, response, count) => sendJson(response, count, count < 4 ? 503 : 200),
  );
  expect([results, requests.length]).toEqual([[[true, "ERR_BAD_RESPONSE"], 4], 4]);
});

test("axios-mock-adapter", async () => {
  const mock = (instance) =>
    new MockAdapter(instance).onGet("/users/1", { params: { a: [1] } }).replyOnce(200, { id: 1 });
  expect((await sideBySide(mock)).results[0]).toEqual({ id: 1 });
});

test("a minified interceptor that unwraps an envelope", async () => {
  const inner = { data: [1], status: "ok" };
  const { results } = await sideBySide(
    (instance) => instance.interceptors.response.use(new Function("{data:{data:e}}", "return e")),
    (_, response) => sendJson(response, { code: 0, data: inner }),
  );
  expect(results).toEqual([inner, inner]);
});

test("a mock of the instance's method is called as the application calls it", async () => {
  const instance = axios.create();
  const get = jest.spyOn(instance, "get").mockResolvedValue({ data: "mocked" });
  expect([await wrap(instance).users(1).get({ a: 1 }), get.mock.calls]).toEqual([
    "mocked",
    [["/users/1", { params: { a: 1 } }]],
  ]);
});

describe("pages", () => {
  const paged =
    (origin = "") =>
    ({ url }, response) =>
      sendJson(
        response,
        [url],
        200,
        url.includes("page") ? {} : { link: `<${origin}/rows?page=2>; rel=next` },
      );

  test("follow Link behind an interceptor that unwraps, also from a cache", async () => {
    const server = await serve(paged());
    const instance = setupCache(axios.create({ baseURL: server.url }) as any);
    instance.interceptors.response.use((response) => response.data);
    const read = () => collect(wrap(instance as any).rows.$paginate());
    expect([await read(), await read(), server.requests.length]).toEqual([
      ["/rows", "/rows?page=2"],
      ["/rows", "/rows?page=2"],
      2,
    ]);
  });

  test("stay on the last page's origin, where only an interceptor knows the base", async () => {
    const other = await serve();
    async function read(origin?) {
      const server = await serve(paged(origin));
      const instance = axios.create();
      instance.interceptors.request.use((config) => Object.assign(config, { baseURL: server.url }));
      return collect(wrap(instance).rows.$paginate());
    }
    expect(await read()).toHaveLength(2);
    await expect(read(other.url)).rejects.toMatchObject(usageError(/wrap stays on/));
  });
});
