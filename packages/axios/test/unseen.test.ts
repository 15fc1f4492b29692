// What the core does out of the interceptors' sight must not mislead a cache, a signer or the caller.
import { inspect } from "node:util";
import { describe, expect, test } from "@jest/globals";
import { bearerAuth, createClient, form, json, raw } from "@restproxy/axios";
import axios from "axios";
import { setupCache } from "axios-cache-interceptor";
import dayjs from "dayjs";
import { usageError } from "../../../test/support/fake.js";
import { failure, sendJson, serve } from "../../../test/support/server.js";

async function start(answer?, config?) {
  const server = await serve(answer);
  const instance = axios.create({ baseURL: server.url, ...config });
  const onRequest = (change) => instance.interceptors.request.use((given) => (change(given), given));
  return { server, instance, onRequest, api: createClient(instance) };
}

describe("a cache among the interceptors", () => {
  const whoAsks = ({ url, headers }, response) =>
    sendJson(response, [url, headers.authorization, headers.cookie].join().match(/ann|bob/)?.[0] ?? "nobody");
  const USERS = [
    (name) => ({ auth: bearerAuth(name) }),
    (name) => ({ cookies: { name } }),
    (name) => ({ fields: { name } }),
    (name) => ({ configureRequest: ({ headers }) => (headers.authorization = name) }),
  ];

  function homeMade(instance) {
    const kept = new Map();
    instance.interceptors.request.use((config) => {
      const data = kept.get(instance.getUri(config));
      if (data) config.adapter = async () => ({ status: 200, headers: {}, data, config });
      return config;
    });
    instance.interceptors.response.use(
      (response) => (kept.set(instance.getUri(response.config), response.data), response),
    );
  }

  describe.each([setupCache, homeMade])("%p", (addCache: any) => {
    test.each(USERS)("never mixes users who differ by %s", async (optionsOf) => {
      const { instance, api } = await start(whoAsks);
      addCache(instance);
      const [ann, bob] = ["ann", "bob"].map((name) => createClient(instance, optionsOf(name)));
      const answers = [];
      for (const client of [ann, bob, api, ann, bob]) answers.push(await client.me.get());
      expect(answers).toEqual(["ann", "bob", "nobody", "ann", "bob"]);
      expect(await Promise.all([ann.other.get(), bob.other.get()])).toEqual(["ann", "bob"]);
    });

    test("still serves equal calls, and does not mix forms of a result", async () => {
      const { instance, api, server } = await start();
      addCache(instance);
      expect([await api.get(), await api.get(), server.requests.length]).toEqual([
        { ok: true },
        { ok: true },
        1,
      ]);
      expect([await api.a.get({}, { as: "text" }), await api.a.get()]).toEqual(['{"ok":true}', { ok: true }]);
    });
  });

  test("gives a direct call nothing of a user's", async () => {
    const { instance } = await start(whoAsks);
    setupCache(instance as any);
    await createClient(instance, USERS[0]("ann")).me.get();
    expect((await instance.get("/me")).data).toBe("nobody");
  });

  test("that cannot be passed by fails the other user's call", async () => {
    const { instance } = await start(whoAsks);
    let kept;
    instance.interceptors.request.use((config) => (kept ? Promise.reject(kept) : config));
    instance.interceptors.response.use(
      (response) => (kept = response),
      (hit) => hit,
    );
    await createClient(instance, USERS[0]("ann")).get();
    await expect(createClient(instance, USERS[0]("bob")).get()).rejects.toMatchObject(
      usageError(/other credentials/),
    );
  });
});

describe("an interceptor that puts an origin before the url", () => {
  async function prefixed(options?) {
    const { server, instance, onRequest } = await start(undefined, { baseURL: undefined });
    onRequest((config) => (config.url = server.url + config.url));
    return { server, api: createClient(instance, options) };
  }

  test("keeps the call's own params, fields and headers, and no default", async () => {
    const { api, server } = await prefixed({ params: { key: "K" }, headers: { "x-key": "K" } });
    await api.items.delete({ id: 7 }, { fields: { hard: true }, headers: { "x-why": "old" } });
    const { url, headers } = server.last;
    expect([url, headers["x-why"], headers["x-key"]]).toEqual(["/items?id=7&hard=true", "old", undefined]);
  });

  test("does not let a DELETE lose the params of $with", async () => {
    const { api, server } = await prefixed();
    await expect(api.items.$with({ params: { id: 7 } }).delete()).rejects.toMatchObject(
      usageError(/trustedOrigins/),
    );
    expect(server.requests).toEqual([]);
  });
});

describe("a response is told from data by values, not by source text", () => {
  // A bound function has no source to read.
  const opaque = (handler) => handler.bind(null);
  const BODY = { code: 0, data: { data: [1], status: "ok" } };

  test.each([
    [({ data: { data } }) => data, BODY.data],
    [(r) => structuredClone(r.data.data), BODY.data],
    [(r) => r.data, BODY],
    [(r) => ({ data: r.data.data.data, status: r.status }), [1]],
  ])("%s", async (handler, result) => {
    const { instance, api } = await start((_, response) => sendJson(response, BODY));
    instance.interceptors.response.use(opaque(handler));
    expect(await api.get()).toEqual(result);
  });

  test.each([
    [(r) => r, []],
    [(r) => r.data, { data: [] }],
  ])("a slow recovery beside %s has the form of a success", async (handler, result) => {
    const { instance, api } = await start(({ url }, response) =>
      sendJson(response, {}, url === "/bad" ? 404 : 200),
    );
    const recover = ({ config }) => new Promise((resolve) => setTimeout(resolve, 1, config && { data: [] }));
    instance.interceptors.response.use(opaque(handler), recover);
    await api.get();
    expect(await api.bad.get()).toEqual(result);
  });
});

test.each([
  (api) => api.a.get({ q: "a b", ids: [1, 2], on: dayjs(0) }),
  (api) => api.a.get({ ids: [1, 2], r: raw("a/b") }, { paramStyle: { arrays: "comma" }, fields: { f: 1 } }),
  (api) => api.a.get(new URLSearchParams("a=1&a=2")),
  (api) => api.a.post({ a: 1 }, { fields: { f: 1 } }),
  (api) => api.a.post(form({ a: 1 })),
  (api) => api.a.post(json("a")),
  (api) => api.a.put(Buffer.from("a")),
  (api) => api.a.delete(),
])("the query and the headers that an interceptor saw are the ones sent: %s", async (call) => {
  const config = { params: { key: "K" }, headers: { "Content-Type": "application/json" } };
  const { server, instance, onRequest, api } = await start(undefined, config);
  let seen;
  onRequest((given) => (seen = { url: instance.getUri(given), headers: given.headers.toJSON() }));
  await call(api);
  const headers = Object.entries(seen.headers).map(([name, value]) => [name.toLowerCase(), value]);
  expect({ url: server.url + server.last.url, headers: server.last.headers }).toMatchObject({
    url: seen.url,
    headers: Object.fromEntries(headers),
  });
  expect(server.last.url).not.toContain("GMT");
});

test.each([
  ["HttpError", (_, response) => sendJson(response, {}, 500)],
  ["NetworkError", (_, response) => response.destroy()],
])("a %s carries what an error interceptor set, and shows no secret", async (name, answer) => {
  const { instance, api } = await start(answer, { headers: { Authorization: "Bearer SECRET" } });
  instance.interceptors.response.use(null, (error) => {
    throw Object.assign(error, { message: "Try later, SECRET", handled: true, original: error.config });
  });
  const error = await failure(api.get());
  expect([error.name, error.message, error.handled, error.original.url]).toEqual([
    name,
    "Try later, ***",
    true,
    "/",
  ]);
  expect(inspect(error, { depth: 9, showHidden: true }) + JSON.stringify(error)).not.toContain("SECRET");
});

test.each([{ responseType: "arraybuffer" }, { responseEncoding: "latin1" }, { responseEncoding: "base64" }])(
  "%j gives what a direct call does",
  async (config) => {
    const { instance, api } = await start(
      (_, response) => response.end(Buffer.from("caf\xe9", "latin1")),
      config,
    );
    const [ours, { data }] = [await api.get(), await instance.get("/")];
    expect([ours, Buffer.isBuffer(ours)]).toEqual([data, Buffer.isBuffer(data)]);
  },
);
