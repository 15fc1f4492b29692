import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "@jest/globals";
import { apiKeyAuth, NetworkError, oauth1, oauth2ClientCredentials, oauth2Token } from "@restproxy/core";
import { collect, fake, usageError } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

/** A plug-in that passes each exchange on, and keeps what it was told. */
function watcher() {
  const infos = [];
  return { infos, exchange: (request, next, info) => (infos.push(info), next(request)) };
}
const never = () => new Promise(() => {});

test("lists join, the first listed outermost, and run after middleware and auth", async () => {
  const order = [];
  const named = (name) => ({ exchange: (request, next) => (order.push(name), next(request)) });
  const { api } = fake({
    plugins: [named("a"), named("b")],
    middleware: [named("middleware").exchange],
    auth: { authenticate: () => void order.push("auth") },
  });
  await api.$with({ plugins: [named("c")] }).get({}, { plugins: [named("d")] });
  expect(order).toEqual(["middleware", "auth", "a", "b", "c", "d"]);
});

test("context merges by name, and is never sent", async () => {
  const plugin = watcher();
  const site = fake({ plugins: [plugin], context: { a: 1, b: 1, c: 1 } });
  await site.api.get({}, { context: { a: "SECRET", b: null, c: undefined } });
  await fake({ plugins: [plugin] }).api.get();
  expect(plugin.infos.map(({ context }) => context)).toEqual([{ a: "SECRET", c: 1 }, {}]);
  expect(JSON.stringify(site.last)).not.toContain("SECRET");
});

test.each([
  [(api) => api, "/v1/{org}"],
  [(api) => api.users("ann").repos, "/v1/{org}/users/{}/repos"],
  [(api) => api.$path("files/{+key}?v=1")(2), "/v1/{org}/files/{+key}/{}"],
  [(api) => api.$path(new URL("https://api.test/jobs/7")).log, "/{+path}/log"],
])("the template of %s", async (node, template) => {
  const plugin = watcher();
  const { api } = fake(
    { plugins: [plugin], segments: { org: "o", key: "k" } },
    undefined,
    "https://api.test/v1/{org}",
  );
  await node(api).get({ page: 2 });
  expect(plugin.infos[0].template).toBe(template);
});

test("later pages keep the first page's template, and each counts its own resends", async () => {
  const plugin = watcher();
  const site = fake({ plugins: [plugin] }, ({ url }) => ({
    headers: url.endsWith("/2") ? {} : { link: "</p/2>; rel=next" },
  }));
  await collect(site.api.users(1).repos.$paginate());
  expect(plugin.infos.map(({ template, resends }) => [template, resends])).toEqual(
    Array(2).fill(["/v1/users/{}/repos", 0]),
  );
});

test("deadline is when the timeout passes, and canResend is false for a one-shot body", async () => {
  const plugin = watcher();
  const { api } = fake({ plugins: [plugin] });
  const before = Date.now();
  await api.put("text", { timeout: 5000 });
  const after = Date.now();
  await api.put(ReadableStream.from(["a"]), { timeout: false });
  const [first, second] = plugin.infos;
  expect([first.deadline >= before + 5000, first.deadline <= after + 5000, first.canResend]).toEqual([
    true,
    true,
    true,
  ]);
  expect([second.deadline, second.canResend]).toEqual([Infinity, false]);
});

test("an inner plug-in counts an outer one's second request as a resend", async () => {
  const inner = watcher();
  const twice = { exchange: (request, next) => next(request).then(() => next(request)) };
  await fake({ plugins: [twice, inner] }).api.get();
  expect(inner.infos.map(({ resends, resendReason }) => [resends, resendReason])).toEqual([
    [0, undefined],
    [1, "plugin"],
  ]);
});

test("a plug-in can read the request before auth, and as it was finally sent", async () => {
  const outer = watcher();
  const inner = { exchange: (request, next) => ((request.headers["x-inner"] = "1"), next(request)) };
  const auth = apiKeyAuth({ query: "key", value: "k" });
  await fake({ auth, plugins: [outer, inner] }).api.a.get();
  expect(outer.infos[0]).toMatchObject({
    auth,
    beforeAuth: { url: "https://api.test/v1/a" },
    sent: { url: "https://api.test/v1/a?key=k", headers: { "x-inner": "1" } },
  });
});

test("auth that runs again keeps plug-ins' changes, and a 401 then refuses the token that was sent", async () => {
  let count = 0;
  // The first token is stale as soon as it is used.
  const auth = oauth2Token(() => ({ accessToken: `T${++count}`, expiresAt: count === 1 ? 0 : undefined }));
  const again = {
    exchange: async (request, next, info) =>
      next(await info.authenticate({ ...request, headers: { ...request.headers, kept: "1" } })),
  };
  const site = fake({ auth, plugins: [again] }, ({ headers }) => ({
    status: headers.authorization === "Bearer T2" ? 401 : 200,
  }));
  await site.api.get();
  expect(site.requests.map(({ headers }) => [headers.authorization, headers.kept])).toEqual([
    ["Bearer T2", "1"],
    ["Bearer T3", "1"],
  ]);
});

test("oauth1 has a name that its nonces do not change, and that another user does not share", () => {
  const nameOf = (token) => oauth1({ consumerKey: "k", consumerSecret: "s", token }).identity();
  expect([nameOf("a") === nameOf("a"), nameOf("a") === nameOf("b")]).toEqual([true, false]);
});

test("token calls skip plug-ins, also through a client", async () => {
  const plugin = watcher();
  const answer = () => ({ body: '{"access_token":"t"}' });
  const options = { tokenUrl: "https://api.test/token", clientId: "a", clientSecret: "b" };
  for (const client of [undefined, fake({ plugins: [plugin] }, answer).api])
    await fake(
      { plugins: [plugin], auth: oauth2ClientCredentials({ ...options, client }) },
      answer,
    ).api.get();
  expect(plugin.infos.map(({ beforeAuth }) => beforeAuth.method)).toEqual(["GET", "GET"]);
});

test("plug-ins run for another origin, which gets no credentials", async () => {
  const plugin = watcher();
  await fake({ plugins: [plugin], headers: { "x-key": "k" } })
    .api.$path(new URL("https://cdn.test"))
    .get();
  expect(plugin.infos[0].sent.headers["x-key"]).toBeUndefined();
});

describe("time", () => {
  const retry = { limit: 0, attemptTimeout: 50 };

  test("a wait after next() is off the attempt's clock, and a stalled body is on it", async () => {
    const late = { exchange: (request, next) => next(request).then((response) => sleep(120, response)) };
    const reads = {
      exchange: (request, next) =>
        next(request).then(async (response) => (await collect(response.body), response)),
    };
    const streaming = (chunk) => () => ({
      body: (async function* () {
        yield await chunk();
      })(),
    });
    expect(
      await fake(
        { retry, plugins: [late] },
        streaming(() => "ok"),
      ).api.get(),
    ).toBe("ok");
    for (const plugin of [late, reads])
      await expect(fake({ retry, plugins: [plugin] }, streaming(never)).api.get()).rejects.toMatchObject({
        timeout: 50,
      });
  });

  test("timeout and signal stop a plug-in that never answers", async () => {
    const { api } = fake({ plugins: [{ exchange: never }] });
    await expect(api.get({}, { timeout: 20 })).rejects.toMatchObject({ name: "TimeoutError" });
    await expect(api.get({}, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  });
});

describe("a shared exchange", () => {
  function sharing() {
    let pending;
    return {
      exchange: (request, _next, info) =>
        (pending ??= info.detach(request, new AbortController().signal).finally(() => (pending = undefined))),
    };
  }

  test("survives the abort of the call that started it", async () => {
    const site = fake({ plugins: [sharing()] }, () => sleep(30, { body: "ok" }));
    const first = new AbortController();
    const calls = [site.api.get({}, { signal: first.signal }).catch(String), site.api.get()];
    first.abort("left");
    expect([await Promise.all(calls), site.requests.length]).toEqual([["left", "ok"], 1]);
  });

  test.each([
    ["NetworkError", () => Promise.reject(Object.assign(new Error("down"), { code: "ECONNRESET" }))],
    ["TimeoutError", never],
  ])("gives each call its own %s, which is retried", async (name, answer) => {
    const site = fake(
      { plugins: [sharing()], retry: { limit: 1, attemptTimeout: 30, delay: () => 0 } },
      answer,
    );
    const [a, b] = await Promise.all([failure(site.api.a.get()), failure(site.api.b.get())]);
    expect([a.name, b.name, a.url, b.url]).toEqual([
      name,
      name,
      "https://api.test/v1/a",
      "https://api.test/v1/b",
    ]);
    expect(b.message).not.toContain("/v1/a");
    expect(site.requests.length).toBeGreaterThan(1);
  });
});

test("a plug-in's own NetworkError is not retried, and neither is a status after endRetries()", async () => {
  let runs = 0;
  const throws = { exchange: () => Promise.reject(new NetworkError(`${++runs}`)) };
  await expect(fake({ plugins: [throws] }).api.get()).rejects.toMatchObject({ name: "NetworkError" });
  const site = fake(
    { plugins: [{ exchange: (request, next, info) => (info.endRetries(), next(request)) }] },
    () => ({ status: 503 }),
  );
  await expect(site.api.get()).rejects.toMatchObject({ status: 503 });
  expect([runs, site.requests.length]).toEqual([1, 1]);
});

test.each([
  [() => {}, /each item a plug-in/],
  [{ exchange: async () => {} }, /must return a response/],
  [{ exchange: (_, next) => next() }, /must pass a request/],
  [{ exchange: (request, next) => next({ ...request, headers: { a: "1\r\nb: 2" } }) }, /header a/],
])("a faulty plug-in is a UsageError: %#", (plugin, message) =>
  expect(fake().api.get({}, { plugins: [plugin] })).rejects.toMatchObject(usageError(message)),
);
