// Patterns that long-lived applications have on their instances.
import { describe, expect, test } from "@jest/globals";
import { createClient, file, multipart, ndjson, oauth2RefreshToken } from "@restproxy/axios";
import axios, { AxiosError } from "axios";
import caseConverter from "axios-case-converter";
import axiosRetry from "axios-retry";
import { collect } from "../../../test/support/fake.js";
import { failure, sendJson, serve } from "../../../test/support/server.js";
import { sideBySide } from "./side-by-side.js";

const data = (response) => response.data;
const onRequest = (change) => (instance) =>
  instance.interceptors.request.use((config) => (change(config), config));
const posting = (body) => ({
  direct: (instance) => instance.post("/a", body).then(data),
  wrapped: (api) => api.a.post(body),
});

function wrap(config, setUp, options?) {
  const instance = axios.create(config);
  setUp(instance);
  return createClient(instance, options);
}

describe("beside a direct call", () => {
  test("bytes that a transform makes keep their content-type, as do those that an interceptor labels", async () => {
    const config = {
      headers: { "Content-Type": "application/msgpack" },
      transformRequest: [(body) => Buffer.from(`${body.a}`)],
    };
    expect((await sideBySide({ config, ...posting({ a: 1 }) })).requests[0].type).toBe("application/msgpack");
    const setUp = onRequest(({ headers }) => headers.setContentType("image/png"));
    expect((await sideBySide({ setUp, ...posting(Buffer.from("png")) })).requests[0].type).toBe("image/png");
  });

  test("a transform that makes an empty string of a GET's body", async () => {
    expect(
      (await sideBySide({ config: { transformRequest: [(body) => `${new URLSearchParams(body)}`] } })).value,
    ).toEqual({ ok: true });
  });

  test("an AxiosError of the application's own is left alone", async () => {
    const setUp = (instance) =>
      instance.interceptors.response.use((r) =>
        Promise.reject(new AxiosError("refused", "BUSINESS", r.config, r.request, r)),
      );
    expect((await sideBySide({ setUp })).error).toMatchObject({ message: "refused", code: "BUSINESS" });
  });

  test("a recovery beside an interceptor that only reads data", async () => {
    const setUp = (instance) =>
      instance.interceptors.response.use(
        (r) => {
          if (r.data.error) throw new Error();
          return r;
        },
        () => ({ data: [] }),
      );
    expect((await sideBySide({ setUp, answer: (_, response) => sendJson(response, {}, 404) })).value).toEqual(
      [],
    );
  });

  test("a refusal of beforeRedirect", async () => {
    const beforeRedirect = ({ pathname }) => {
      throw new Error(`not ${pathname}`);
    };
    const { error } = await sideBySide({
      config: { beforeRedirect },
      answer: (_, response) => sendJson(response, {}, 302, { location: "/b" }),
    });
    expect(error.message).toBe("not /b");
  });

  test("axios-retry does not repeat a POST whose answer was cut", async () => {
    const answer = (_, response) =>
      response.writeHead(200, { "content-length": 9 }).write("{", () => response.socket.end());
    const { error, requests } = await sideBySide({
      answer,
      setUp: (instance) => axiosRetry(instance),
      ...posting({}),
    });
    expect([error.name, requests.length]).toEqual(["NetworkError", 1]);
  });
});

test("interceptors see an empty body as a string, and the caller gets undefined", async () => {
  const server = await serve((_, response) => response.writeHead(204).end());
  const api = wrap({ baseURL: server.url }, (instance) =>
    instance.interceptors.response.use((r) => (r.data.error ? null : r)),
  );
  expect(await api.delete()).toBeUndefined();
});

test("an interceptor can give an instance its only base, which next pages then share", async () => {
  const server = await serve(({ url }, response) =>
    sendJson(response, [1], 200, url.includes("page") ? {} : { link: "<?page=2&added=1>; rel=next" }),
  );
  const setUp = onRequest((config) =>
    Object.assign(config, { baseURL: server.url, params: { ...config.params, added: 1 } }),
  );
  await collect(wrap({}, setUp, { headers: { "x-key": "K" }, params: { key: "K" } }).rows.$paginate());
  expect(server.requests.map(({ url, headers }) => [url, headers["x-key"]])).toEqual([
    ["/rows?key=K&added=1", "K"],
    ["/rows?page=2&added=1&key=K", "K"],
  ]);
  await expect(
    wrap(
      {},
      onRequest(() => {}),
    ).rows.get(),
  ).rejects.toMatchObject({ name: "UsageError" });
});

test("params that repeat survive an interceptor's spread", async () => {
  const server = await serve();
  await wrap(
    { baseURL: server.url },
    onRequest((config) => (config.params = { ...config.params, z: 1 })),
  ).get(new URLSearchParams("a=1&a=2"));
  expect(server.last.url).toBe("/?a=1&a=2&z=1");
});

test("what an interceptor adds to the URL or the body does not reach another origin", async () => {
  const [home, other] = [await serve(), await serve()];
  const setUp = onRequest((config) =>
    Object.assign(config, { url: `${config.url}?key=SECRET`, data: { ...config.data, key: "SECRET" } }),
  );
  await wrap({ baseURL: home.url }, setUp).$path(new URL(other.url)).post({ a: 1 });
  expect([other.last.url, other.last.text, other.last.headers["content-type"]]).toEqual([
    "/",
    '{"a":1}',
    "application/json; charset=utf-8",
  ]);
});

test("a form of the form-data package is sent under its own boundary", async () => {
  const server = await serve();
  await wrap(
    { baseURL: server.url },
    onRequest((config) => (config.data = axios.toFormData(config.data))),
  ).post({ a: 1, b: "é" });
  const [, boundary] = server.last.headers["content-type"].split("boundary=");
  expect(server.last.text.endsWith(`name="b"\r\n\r\né\r\n--${boundary}--\r\n`)).toBe(true);
});

test("a case converter leaves files and readers whole", async () => {
  const server = await serve();
  const api = wrap({ baseURL: server.url }, (caseConverter as any).default ?? caseConverter);
  expect(
    await collect(await api.post(multipart({ myFile: file("x", { filename: "a.txt" }) }), { as: ndjson() })),
  ).toEqual([{ ok: true }]);
  expect(server.last.text).toContain('name="my_file"; filename="a.txt"');
});

describe("a token request", () => {
  const auth = ({ url }) =>
    oauth2RefreshToken({ tokenUrl: `${url}/token`, clientId: "a", refreshToken: "r" });

  test("outlives the signal that an interceptor gave the first caller", async () => {
    const controllers = [];
    const server = await serve(
      ({ url }, response) => (
        url === "/token" && controllers[0].abort(),
        setTimeout(() => sendJson(response, { access_token: "t" }), 20)
      ),
    );
    const setUp = onRequest(
      (config) => (config.signal = controllers[controllers.push(new AbortController()) - 1].signal),
    );
    const api = wrap({ baseURL: server.url }, setUp, { auth: auth(server) });
    const [first] = await Promise.all([failure(api.get()), api.get()]);
    expect(axios.isCancel(first)).toBe(true);
  });

  test("is not retried by axios-retry", async () => {
    const server = await serve((_, response) => sendJson(response, { error: "invalid_grant" }, 400));
    await expect(
      wrap({ baseURL: server.url }, axiosRetry, { auth: auth(server) }).get(),
    ).rejects.toMatchObject({ name: "AuthError" });
    expect(server.requests).toHaveLength(1);
  });
});
