import { describe, expect, test } from "@jest/globals";
import { bearerAuth, createClient, raw } from "@restproxy/axios";
import axios from "axios";
import { sendJson, serve } from "../../../test/support/server.js";
import { sideBySide } from "./side-by-side.js";

const data = (response) => response.data;

describe("an instance's defaults apply as they do to a direct call", () => {
  test("those set before wrapping, and after", async () => {
    const { requests } = await sideBySide({
      config: { headers: { "X-Before": "1" }, params: { key: "K" }, auth: { username: "me", password: "é" } },
      setUp(instance, url) {
        instance.defaults.baseURL = `${url}/v2/`;
        instance.defaults.headers.common["X-After"] = "2";
        instance.defaults.headers.get["X-Get"] = "3";
        instance.defaults.headers.post["X-Post"] = "4";
      },
      direct: (instance) =>
        instance.get("/users", { params: { q: "a b", ids: [1, 2], o: { x: 1 } } }).then(data),
      wrapped: (api) => api.users.get({ q: "a b", ids: [1, 2], o: { x: 1 } }),
    });
    expect(requests).toMatchObject([
      {
        url: expect.stringMatching(/^\/v2\/users\?key=K&q=a\+b/),
        headers: { "x-before": "1", "x-after": "2", "x-get": "3" },
      },
    ]);
  });

  test.each([(params) => `json=${encodeURIComponent(JSON.stringify(params))}`, { indexes: null }])(
    "paramsSerializer %p",
    (paramsSerializer) =>
      sideBySide({
        config: { paramsSerializer },
        direct: (instance) => instance.get("/users", { params: { ids: [1, 2] } }).then(data),
        wrapped: (api) => api.users.get({ ids: [1, 2] }),
      }).then(({ requests }) => expect(requests[0].url).not.toContain("ids%5B")),
  );

  test("validateStatus, whether it accepts more or less", async () => {
    const page = (_, response) => response.writeHead(404, { "content-type": "text/html" }).end("<p>no</p>");
    expect(
      (await sideBySide({ config: { validateStatus: (status) => status < 500 }, answer: page })).value,
    ).toBe("<p>no</p>");
    expect(
      (await sideBySide({ config: { validateStatus: (status) => status === 201 } })).error,
    ).toMatchObject({ name: "HttpError", status: 200, body: { ok: true } });
  });

  test("maxRedirects and maxContentLength", async () => {
    const answer = (_, response) => response.writeHead(302, { location: "/again" }).end();
    expect((await sideBySide({ config: { maxRedirects: 0 }, answer })).error).toMatchObject({ status: 302 });
    expect((await sideBySide({ config: { maxRedirects: 2 }, answer })).error.name).toBe("RedirectError");
    expect((await sideBySide({ config: { maxContentLength: 3 } })).error).toMatchObject({
      name: "LimitError",
      limit: 3,
    });
  });

  test("a failure is not retried", async () => {
    const { requests } = await sideBySide({ answer: (_, response) => sendJson(response, {}, 503) });
    expect(requests).toHaveLength(1);
  });

  test("a default content-type, and no type on a POST with no body", async () => {
    await sideBySide({
      config: { headers: { "Content-Type": "application/x-www-form-urlencoded" } },
      direct: (instance) => instance.post("/a", { b: 1 }).then(data),
      wrapped: (api) => api.a.post({ b: 1 }),
    });
    const server = await serve();
    await createClient(axios.create({ baseURL: server.url })).post();
    expect(server.last.headers["content-type"]).toBeUndefined();
  });

  const [stockRequest, stockResponse] = [
    axios.defaults.transformRequest[0],
    axios.defaults.transformResponse[0],
  ];
  test.each([
    [
      "before the stock ones",
      [(body) => ({ wrapped: body }), stockRequest],
      [(text) => text.replace("ok", "OK"), stockResponse],
    ],
    [
      "after the stock ones",
      [stockRequest, (text) => `[${text}]`],
      [stockResponse, (body) => Object.keys(body)],
    ],
    ["in place of the stock ones", [(body) => new URLSearchParams(body).toString()], [(text) => text.length]],
  ])("the user's transforms %s", async (_, transformRequest, transformResponse) => {
    const { value } = await sideBySide({
      config: { transformRequest, transformResponse },
      direct: (instance) => instance.post("/a", { b: 1 }).then(data),
      wrapped: (api) => api.a.post({ b: 1 }),
    });
    expect(value).not.toEqual({ ok: true });
  });
});

test("timeout is per attempt, under a retry of ours too", async () => {
  const server = await serve((_, response) => server.requests.length > 2 && sendJson(response, "late"));
  const api = createClient(axios.create({ baseURL: server.url, timeout: 300 }));
  await expect(api.get()).rejects.toMatchObject({ name: "TimeoutError", timeout: 300 });
  expect(await api.get({}, { retry: 1 })).toBe("late");
});

test("our options beat the instance's defaults, and null removes one", async () => {
  const server = await serve();
  const instance = axios.create({
    baseURL: "http://127.0.0.1:9",
    headers: { "X-A": "theirs", "X-B": "theirs" },
    params: { a: 1, b: 1 },
    auth: { username: "u", password: "p" },
  });
  const api = createClient(instance, {
    baseUrl: server.url,
    headers: { "x-a": "ours", "x-b": null },
    params: { a: 2, b: null },
    paramStyle: { arrays: "comma" },
  });
  await api.get({ ids: [1, 2] }, { headers: { authorization: "header" } });
  await api.get({}, { auth: bearerAuth("t") });
  const [first, second] = server.requests;
  expect([
    first.url,
    first.headers["x-a"],
    first.headers["x-b"],
    first.headers.authorization,
    second.headers.authorization,
  ]).toEqual(["/?a=2&ids=1,2", "ours", undefined, "header", "Bearer t"]);
});

test("$url is what a GET sends, raw values and repeats included", async () => {
  const server = await serve();
  const api = createClient(axios.create({ baseURL: server.url, params: { key: "K" } }));
  for (const params of [{ q: "a b", r: raw("a/b") }, new URLSearchParams("a=1&a=2")]) {
    await api.x.get(params);
    expect(server.url + server.last.url).toBe(api.x.$url(params));
  }
  expect(server.requests.map(({ url }) => url)).toEqual(["/x?key=K&q=a+b&r=a/b", "/x?key=K&a=1&a=2"]);
});

test("big integers are strings, unless asked for otherwise", async () => {
  const server = await serve((_, response) => response.end("[9007199254740993]"));
  const api = createClient(axios.create({ baseURL: server.url }));
  expect(await api.get({}, { json: { reviver: (_, value) => value } })).toEqual(["9007199254740993"]);
  expect(await api.get({}, { json: { bigIntegers: "bigint" } })).toEqual([9007199254740993n]);
});

test.each([
  ["an instance with no baseURL", axios.create()],
  ["plain axios", axios],
])("%s needs a baseUrl or a URL", async (_, instance) => {
  const server = await serve();
  const { data: direct } = await instance.get(server.url);
  await expect(createClient(instance).users.get()).rejects.toMatchObject({ name: "UsageError" });
  expect(await createClient(instance).$path(new URL(server.url)).get()).toEqual(direct);
  expect(await createClient(instance, { baseUrl: server.url }).users.get()).toEqual(direct);
});

test("the instance is never changed", async () => {
  const server = await serve();
  const instance = axios.create({ baseURL: server.url, params: { a: 1 } });
  const snapshot = () => JSON.stringify([instance.defaults, instance.interceptors]);
  const before = snapshot();
  await createClient(instance, { headers: { b: 1 } }).post({}, { params: { c: 1 } });
  expect(snapshot()).toBe(before);
});

test("each change to the defaults counts from the next call", async () => {
  const server = await serve(({ url }, response) =>
    url === "/moved" ? response.writeHead(302, { location: "/" }).end() : sendJson(response, [1]),
  );
  const instance = axios.create({ baseURL: server.url, headers: { "x-a": "1" } });
  const api = createClient(instance);
  const sent = async () => (await api.get({ ids: [1] }), [server.last.url, server.last.headers["x-a"]]);
  expect([await sent(), await sent()]).toEqual(Array(2).fill(["/?ids%5B%5D=1", "1"]));

  instance.defaults.headers["x-a"] = "2";
  expect(await sent()).toEqual(["/?ids%5B%5D=1", "2"]);
  delete instance.defaults.headers["x-a"];
  expect(await sent()).toEqual(["/?ids%5B%5D=1", undefined]);
  instance.defaults.params = { key: "a" };
  expect(await sent()).toEqual(["/?key=a&ids%5B%5D=1", undefined]);
  instance.defaults.params.key = "b";
  expect(await sent()).toEqual(["/?key=b&ids%5B%5D=1", undefined]);

  delete instance.defaults.params;
  instance.defaults.paramsSerializer = new (class {
    serialize() {
      return "own";
    }
  })();
  expect(await sent()).toEqual(["/?own", undefined]);

  expect(await api.moved.get()).toEqual([1]);
  instance.defaults.maxRedirects = 0;
  await expect(api.moved.get()).rejects.toMatchObject({ status: 302 });
  instance.defaults.responseType = "text";
  expect(await api.get()).toBe("[1]");
});

describe("with no interceptors", () => {
  test("the instance's signal stops a call in flight", async () => {
    const controller = new AbortController();
    const server = await serve(() => controller.abort("enough"));
    const api = createClient(axios.create({ baseURL: server.url, signal: controller.signal }));
    await expect(api.get()).rejects.toBe("enough");
  });

  test("a call that times out in a queue of the application's is never sent", async () => {
    const server = await serve();
    const instance = axios.create({ baseURL: server.url });
    const { request } = instance;
    let queued;
    instance.request = (config) => ((queued = config), new Promise(() => {}));
    await expect(createClient(instance, { timeout: 10 }).post()).rejects.toMatchObject({
      name: "TimeoutError",
    });
    await expect(request(queued)).rejects.toMatchObject({ code: "ERR_CANCELED" });
    expect(server.requests).toEqual([]);
  });
});

test("an interceptor gets a signal that fires when the call times out", async () => {
  const instance = axios.create({ baseURL: (await serve(() => {})).url });
  const api = createClient(instance, { timeout: 20 });
  let signal;
  instance.interceptors.request.use((config) => (({ signal } = config), config));
  await expect(api.get()).rejects.toMatchObject({ name: "TimeoutError" });
  expect([signal instanceof AbortSignal, signal.aborted]).toEqual([true, true]);
});
