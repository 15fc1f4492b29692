import { inspect } from "node:util";
import { describe, expect, test } from "@jest/globals";
import { bearerAuth, createClient, form, ndjson } from "@restproxy/axios";
import axios from "axios";
import { collect } from "../../../test/support/fake.js";
import { failure, sendJson, serve } from "../../../test/support/server.js";
import { sideBySide } from "./side-by-side.js";

const data = (response) => response.data;
const json = (body, status?) => (_, response) => sendJson(response, body, status);
const needsFresh =
  (body) =>
  ({ headers }, response) =>
    headers.authorization === "fresh" ? sendJson(response, body) : sendJson(response, {}, 401);
const onRequest = (change) => (instance) =>
  instance.interceptors.request.use((config) => (change(config), config));
const post = {
  direct: (instance) => instance.post("/a", { b: 1 }, { params: { c: 2 } }).then(data),
  wrapped: (api) => api.a.post({ b: 1 }, { params: { c: 2 } }),
};

const replay = (instance) => (error) => {
  if (error.response?.status !== 401 || error.config._retry) throw error;
  error.config._retry = true;
  error.config.headers.Authorization = "fresh";
  return instance(error.config);
};
const rebuild =
  (instance) =>
  ({ config: { url, method, data, params, headers } }) =>
    instance.request({ url, method, data, params, headers: { ...headers, Authorization: "fresh" } });

async function wrap(setUp, answer?, options?) {
  const server = await serve(answer);
  const instance = axios.create({ baseURL: server.url });
  setUp(instance);
  return { server, instance, api: createClient(instance, options) };
}

describe("beside a direct call", () => {
  test("a token interceptor", async () => {
    const setUp = (instance) =>
      instance.interceptors.request.use(
        async (config) => ((config.headers.Authorization = "Bearer t"), config),
      );
    expect((await sideBySide({ setUp })).requests[0].headers.authorization).toBe("Bearer t");
  });

  test("interceptors see a relative url, objects, headers as they were typed, and parsed data", async () => {
    const seen = [];
    await sideBySide({
      direct: (instance) =>
        instance
          .post("/a", { b: 1 }, { params: { c: 2 }, headers: { "X-Flag": "1" }, quiet: true })
          .then(data),
      wrapped: (api) =>
        api.a.post({ b: 1 }, { params: { c: 2 }, headers: { "X-Flag": "1" }, transport: { quiet: true } }),
      setUp(instance) {
        onRequest(({ url, method, params, data, headers, quiet }) =>
          seen.push([url, method, params, data, headers["X-Flag"], quiet]),
        )(instance);
        instance.interceptors.response.use(
          (response) => (
            seen.push([response.status, response.data, response.headers["content-type"]]),
            response
          ),
        );
      },
    });
    expect(seen.slice(2)).toEqual(seen.slice(0, 2));
  });

  test("changed params, data, url and method are what is sent", async () => {
    const setUp = onRequest((config) =>
      Object.assign(config, {
        params: { d: 3 },
        data: { ...config.data, e: 4 },
        url: `${config.url}/z`,
        method: "put",
      }),
    );
    expect((await sideBySide({ ...post, setUp })).requests).toMatchObject([
      { method: "PUT", url: "/v1/a/z?d=3", text: '{"b":1,"e":4}' },
    ]);
  });

  test.each([
    ["replays error.config", replay],
    ["builds a new request", rebuild],
  ])("a refresh on 401 that %s", async (_, refresh) => {
    const setUp = (instance) => instance.interceptors.response.use(undefined, refresh(instance));
    const { value, requests } = await sideBySide({ ...post, setUp, answer: needsFresh({ id: 1 }) });
    expect([value, requests.length]).toEqual([{ id: 1 }, 2]);
  });

  describe.each([{ id: 1 }, { status: 200, data: [1] }, { data: 1, status: 1, headers: {}, config: {} }])(
    "r => r.data on %j",
    (body) => {
      const direct = (instance) => instance.get("/users/1");

      test("gives the body", async () => {
        expect(
          (
            await sideBySide({
              direct,
              answer: json(body),
              setUp: (instance) => instance.interceptors.response.use((r) => r.data),
            })
          ).value,
        ).toEqual(body);
      });

      test.each([replay, rebuild])("gives the body after a refresh", async (refresh) => {
        const setUp = (instance) => instance.interceptors.response.use((r) => r.data, refresh(instance));
        expect((await sideBySide({ direct, setUp, answer: needsFresh(body) })).value).toEqual(body);
      });
    },
  );

  test("changed response.data is the result, in place or in a copy", async () => {
    for (const change of [(r) => Object.assign(r, { data: r.data.ok }), (r) => ({ ...r, data: r.data.ok })]) {
      expect(
        (await sideBySide({ setUp: (instance) => instance.interceptors.response.use(change) })).value,
      ).toBe(true);
    }
  });

  test("an envelope check that throws, and a mapped error, reach the caller unchanged", async () => {
    const mine = new Error("mine");
    const reject = () => Promise.reject(mine);
    expect(
      (await sideBySide({ setUp: (instance) => instance.interceptors.response.use(reject) })).error,
    ).toBe(mine);
    expect(
      (
        await sideBySide({
          answer: json({}, 500),
          setUp: (instance) => instance.interceptors.response.use(null, reject),
        })
      ).error,
    ).toBe(mine);
  });

  test.each([() => ({ data: "fallback" }), (error) => ({ ...error.response, data: "fallback" })])(
    "an interceptor that recovers: %s",
    async (recover) => {
      const setUp = (instance) => instance.interceptors.response.use((r) => r, recover);
      expect((await sideBySide({ answer: json({}, 404), setUp })).value).toBe("fallback");
    },
  );

  test.each([
    [json({ why: 1 }, 404), { name: "HttpError", status: 404, body: { why: 1 } }],
    [(_, response) => response.destroy(), { name: "NetworkError", code: "ECONNRESET" }],
  ])("interceptors see an AxiosError, and the caller gets ours, with no token", async (answer, ours) => {
    const seen = [];
    const setUp = (instance) => {
      onRequest((config) => (config.headers.Authorization = "SECRET"))(instance);
      instance.interceptors.response.use(
        null,
        (error) => (
          seen.push([axios.isAxiosError(error), error.code, error.response?.data, error.config.url]),
          Promise.reject(error)
        ),
      );
    };
    const { error } = await sideBySide({ answer, setUp });
    expect([seen[1], error]).toMatchObject([seen[0], ours]);
    expect(inspect(error, { depth: 9 })).not.toContain("SECRET");
  });

  test("an interceptor's own signal cancels the call", async () => {
    let controller;
    const setUp = onRequest((config) => (config.signal = (controller = new AbortController()).signal));
    expect(axios.isCancel((await sideBySide({ setUp, answer: () => controller.abort() })).error)).toBe(true);
  });
});

test("interceptors run once, whatever the retries and redirects", async () => {
  let runs = 0;
  const statuses = [503, 302, 200];
  const { api, server } = await wrap(
    onRequest(() => runs++),
    (_, response) => sendJson(response, {}, statuses.shift(), { location: "/b" }),
    { retry: 1 },
  );
  await api.get();
  expect([runs, server.requests.length]).toEqual([1, 3]);
});

test("interceptors beat our options, configureRequest runs last, and their authorization turns auth off", async () => {
  const setUp = onRequest(({ headers }) =>
    headers.set({ "X-A": "theirs", "X-B": "theirs", Authorization: "theirs" }),
  );
  const { api, server } = await wrap(setUp, undefined, {
    headers: { "x-a": "ours" },
    auth: bearerAuth("t"),
    configureRequest: ({ headers }) => (headers["x-b"] = "ours"),
  });
  await api.get();
  expect(server.last.headers).toMatchObject({ "x-a": "theirs", "x-b": "ours", authorization: "theirs" });
});

test("a changed baseURL is that call's base, and gets the credentials", async () => {
  const other = await serve();
  const { api } = await wrap(
    onRequest((config) => (config.baseURL = `${other.url}/eu`)),
    undefined,
    { auth: bearerAuth("t") },
  );
  await api.users.get({ a: 1 });
  expect([other.last.url, other.last.headers.authorization]).toEqual(["/eu/users?a=1", "Bearer t"]);
});

test("a form's fields are seen as an object, and stay a form", async () => {
  const { api, server } = await wrap(onRequest((config) => (config.data = { ...config.data, b: 2 })));
  await api.post(form({ a: 1 }));
  expect(server.last.text).toBe("a=1&b=2");
});

test.each([replay, rebuild])("a form is still a form after a refresh: %p", async (refresh) => {
  const { api, server } = await wrap(
    (instance) => instance.interceptors.response.use(null, refresh(instance)),
    needsFresh({}),
  );
  await api.post(form({ a: 1 }));
  expect(server.requests.map(({ text }) => text)).toEqual(["a=1", "a=1"]);
});

test.each([replay, rebuild])("a streamed result survives a refresh: %p", async (refresh) => {
  const { api } = await wrap(
    (instance) => instance.interceptors.response.use(null, refresh(instance)),
    needsFresh({ n: 1 }),
  );
  expect(await collect(await api.get({}, { as: ndjson() }))).toEqual([{ n: 1 }]);
  expect(await (await api.get({}, { as: "response" })).json()).toEqual({ n: 1 });
});

test("a config that is replayed after its call is over still works", async () => {
  let kept;
  const { api, instance, server } = await wrap(
    (instance) =>
      instance.interceptors.response.use(null, (error) => ((kept = error.config), Promise.reject(error))),
    needsFresh("done"),
  );
  await failure(api.a.post({ b: 1 }));
  kept.headers.Authorization = "fresh";
  expect([(await instance(kept)).data, server.last.text]).toEqual(["done", '{"b":1}']);
});

describe.each(["http", "fetch"])("another origin, with the %s adapter", (adapter) => {
  test.each(["a redirect", "$path(url)", "an interceptor's url"])(
    "gets nothing of the instance's by %s",
    async (way) => {
      const other = await serve();
      const server = await serve((_, response) =>
        response.writeHead(307, { location: `${other.url}/?own=1` }).end(),
      );
      const instance = axios.create({
        adapter,
        baseURL: server.url,
        headers: { "X-Key": "SECRET" },
        params: { key: "SECRET" },
        auth: { username: "SECRET", password: "" },
      });
      onRequest((config) => {
        config.headers["X-Added"] = "SECRET";
        config.params = { ...config.params, added: "SECRET" };
        if (way === "an interceptor's url") config.url = `${other.url}/?own=1`;
      })(instance);
      const api = createClient(instance);
      await (way === "$path(url)" ? api.$path(new URL(other.url)).get({ own: 1 }) : api.get());
      expect([other.last.url, other.last.headers.authorization]).toEqual(["/?own=1", undefined]);
      expect(JSON.stringify(other.last.headers)).not.toContain("SECRET");
    },
  );
});
