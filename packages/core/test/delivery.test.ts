import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { bearerAuth, bodyChunks } from "@restproxy/core";
import { CookieJar } from "tough-cookie";
import { collect, fake, usageError } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

const never = () => new Promise(() => {});
const inTurn =
  (...replies) =>
  () =>
    replies.shift() ?? {};
const redirect = (location, headers?) => ({ status: 302, headers: { location, ...headers } });

describe("time", () => {
  afterEach(() => void jest.useRealTimers());

  test("the default timeout is 100 s, even on an adapter that ignores the signal, and leaves no timer", async () => {
    jest.useFakeTimers();
    const call = failure(fake({}, never).api.get());
    await jest.advanceTimersByTimeAsync(100_000);
    expect(await call).toMatchObject({ name: "TimeoutError", timeout: 100_000 });
    await fake().api.get();
    expect(jest.getTimerCount()).toBe(0);
  });

  test("back-off doubles from 100 ms, with jitter, up to maxDelay", async () => {
    jest.useFakeTimers({ now: 0 });
    const times = [];
    const call = failure(
      fake({ retry: { limit: 4, maxDelay: 700 } }, () => (times.push(Date.now()), { status: 503 })).api.get(),
    );
    await jest.runAllTimersAsync();
    await call;
    const waits = times.slice(1).map((time, index) => time - times[index]);
    expect(
      waits.map((wait, index) => wait >= Math.min(100 << index, 700) && wait <= Math.min(150 << index, 700)),
    ).toEqual([true, true, true, true]);
  });

  test("a timeout too long for a timer does not fire at once", async () => {
    const { api } = fake(
      { timeout: 2 ** 40 },
      () => new Promise((resolve) => setTimeout(resolve, 20, { body: "ok" })),
    );
    expect(await api.get()).toBe("ok");
  });

  test.each([
    ["configureRequest", { configureRequest: never }],
    ["an authenticator", { auth: { authenticate: never } }],
    ["a schema", { schema: { "~standard": { validate: never } } }],
  ])("the timeout covers %s", async (_, options) => {
    await expect(fake().api.get({}, { ...options, timeout: 10 })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  });

  test("nothing is sent once a call has timed out", async () => {
    const slow = new Promise((resolve) => setTimeout(resolve, 30));
    const { api, requests } = fake({ configureRequest: () => slow, timeout: 5 });
    await failure(api.post());
    await slow;
    await new Promise(setImmediate);
    expect(requests).toEqual([]);
  });

  test("the last attempt's timeout is a TimeoutError, and a POST's is not retried", async () => {
    const { api, requests } = fake({ retry: { attemptTimeout: 5, delay: () => 0 } }, never);
    await expect(api.get()).rejects.toMatchObject({ name: "TimeoutError", timeout: 5 });
    await failure(api.post());
    expect(requests.map(({ method }) => method)).toEqual(["GET", "GET", "GET", "POST"]);
  });
});

test("retry's methods and statuses replace the defaults", async () => {
  const { api, requests } = fake(
    { retry: { methods: ["post"], statuses: [500], limit: 1, delay: () => 0 } },
    () => ({ status: 500 }),
  );
  await Promise.all([failure(api.post()), failure(api.get())]);
  expect(requests.map(({ method }) => method).sort()).toEqual(["GET", "POST", "POST"]);
});

describe("origins", () => {
  const credentials = { auth: bearerAuth("t"), headers: { "x-key": "k" } };
  const sentTo = ({ requests }) =>
    requests.map(({ headers }) => [headers.authorization, headers["x-key"]].filter(Boolean).length);

  test.each([
    ["http://api.test", "https://api.test/", 2],
    ["http://api.test:8080", "https://api.test:8080/", 0],
    ["http://api.test", "https://sub.api.test/", 0],
    ["http://api.test", "http://api.test@other.test/", 0],
  ])("from %s, %s gets %i credentials", async (base, location, count) => {
    const site = fake(credentials, inTurn(redirect(location)), base);
    await site.api.get();
    expect(sentTo(site)).toEqual([2, count]);
    expect(site.last.url).not.toContain("@");
  });

  test("https does not redirect to http", async () => {
    await expect(fake({}, inTurn(redirect("http://api.test/"))).api.get()).rejects.toMatchObject({
      name: "RedirectError",
    });
  });

  test("the options of a $with go to the origin of the node that was given them, and to no other", async () => {
    const site = fake({}, inTurn({}, redirect("https://third.test/"), {}));
    await site.api.$with(credentials).$path(new URL("https://other.test/")).get();
    await site.api.$path(new URL("https://other.test/")).$with(credentials).get();
    expect(sentTo(site)).toEqual([0, 2, 0]);
  });

  test("a hop back to the base gets the credentials", async () => {
    const site = fake(credentials, inTurn(redirect("https://api.test/back")));
    await site.api.$path(new URL("https://other.test/")).get();
    expect(sentTo(site)).toEqual([0, 2]);
  });

  test("what a client's callback adds to the query does not reach another origin", async () => {
    const site = fake({ configureRequest: (request) => (request.url += "?key=SECRET") });
    await site.api.$path(new URL("https://other.test/")).get();
    expect(site.last.url).toBe("https://other.test/");
  });

  test("a body that a client's callback replaces goes to another origin as it was, under its own labels", async () => {
    const middleware = [
      (request, next) =>
        next({ ...request, body: Buffer.from("zip"), headers: { "content-encoding": "gzip" } }),
    ];
    const site = fake({ middleware });
    await site.api.$path(new URL("https://other.test/")).put("plain");
    expect([site.last.text, site.last.headers["content-encoding"]]).toEqual(["plain", undefined]);
  });

  test("configureRequest may move only to a trusted origin", async () => {
    const configureRequest = (request) => (request.url = "https://other.test");
    await expect(fake({ configureRequest }).api.get()).rejects.toMatchObject(usageError(/trustedOrigins/));
    const site = fake({ ...credentials, configureRequest, trustedOrigins: ["https://other.test"] });
    await site.api.get();
    expect(sentTo(site)).toEqual([2]);
  });

  test("a middleware may watch a request through a Proxy", async () => {
    const site = fake({ middleware: [(request, next) => next(new Proxy(request, {}))] });
    await site.api.a.get();
    expect(site.last.url).toMatch(/\/a$/);
  });

  test("a middleware that moves a request leaves the credentials behind", async () => {
    const middleware = [(request, next) => next({ ...request, url: request.url.replace("api.", "other.") })];
    const site = fake({ ...credentials, middleware });
    await expect(site.api.get({ key: "SECRET" })).rejects.toMatchObject(usageError(/trustedOrigins/));
    await site.api.get();
    expect([site.last.url, sentTo(site)]).toEqual(["https://other.test/v1", [0]]);
  });
});

describe("cookies", () => {
  test("a tough-cookie jar keeps each host's own, and passes over a bad one", async () => {
    const cookieJar = new CookieJar();
    await cookieJar.setCookie("theirs=1", "https://other.test/");
    const site = fake(
      { cookieJar },
      inTurn(
        redirect("https://other.test/", { "set-cookie": ["ours=1; Path=/", "bad=1; Domain=third.test"] }),
      ),
    );
    await site.api.get();
    await site.api.get({}, { cookies: { extra: 2 } });
    expect(site.requests.map(({ headers }) => headers.cookie)).toEqual([
      undefined,
      "theirs=1",
      "extra=2; ours=1",
    ]);
  });

  test("a redirect's cookie for another path leaves this one's alone", async () => {
    const site = fake(
      {},
      inTurn(redirect("/older", { "set-cookie": ["a=new; Path=/", "a=; Path=/old; Max-Age=0"] })),
    );
    await site.api.get();
    expect(site.last.headers.cookie).toBe("a=new");
  });

  test("a redirect can replace a cookie or expire it", async () => {
    const site = fake(
      { cookies: { a: "old", b: "old" }, headers: { cookie: "c=1" } },
      inTurn(redirect("/", { "set-cookie": ["a=new", "b=; Max-Age=0"] })),
    );
    await site.api.get();
    expect(site.last.headers.cookie).toBe("c=1; a=new");
  });
});

describe("middleware", () => {
  test("can answer by itself", async () => {
    const site = fake({
      middleware: [async () => ({ status: 200, headers: {}, body: Buffer.from("cached") })],
    });
    expect([await site.api.get(), site.requests]).toEqual(["cached", []]);
  });

  test("can give a copy a signal of its own", async () => {
    const middleware = [
      (request, next) =>
        next({ ...request, signal: AbortSignal.timeout(5) }).catch(() => ({ status: 204, headers: {} })),
    ];
    expect(await fake({ middleware }, never).api.get()).toBeUndefined();
  });

  test("cannot send a one-shot body that it has read", async () => {
    const middleware = [async (request, next) => (await collect(bodyChunks(request)), next(request))];
    await expect(fake({ middleware }).api.post(new Blob(["a"]).stream())).rejects.toMatchObject(
      usageError(/read already/),
    );
  });

  test("that answers with a `Headers` object has those headers read, as a plug-in and an adapter do", async () => {
    const answer = async () => ({
      status: 200,
      headers: new Headers({ "content-type": "text/plain; charset=latin1" }),
      body: Buffer.from("é", "latin1"),
    });
    const clients = [
      fake({ middleware: [answer] }),
      fake({ plugins: [{ exchange: answer }] }),
      fake({}, answer),
    ];
    expect(await Promise.all(clients.map(({ api }) => api.get()))).toEqual(["é", "é", "é"]);
  });

  test.each([
    "https://proxy.test/",
    "https://proxy.test/?",
    "https://proxy.test/?url=",
    "https://proxy.test/?https://other.test/?",
  ])("cannot take a query to a stranger by putting %s before the URL", async (prefix) => {
    const middleware = [(request, next) => next({ ...request, url: prefix + request.url })];
    const { api, requests } = fake({ middleware });
    await expect(api.get({ key: "secret" })).rejects.toMatchObject(usageError(/moved the request/));
    expect(requests).toEqual([]);
  });

  test("that returns nothing, or sets a bad header, gets a clear error", async () => {
    await expect(fake({ middleware: [async () => {}] }).api.get()).rejects.toMatchObject(
      usageError(/must return a response/),
    );
    await expect(
      fake({ middleware: [(request, next) => next({ ...request, headers: { a: "\n" } })] }).api.get(),
    ).rejects.toMatchObject(usageError(/header a/));
  });
});
