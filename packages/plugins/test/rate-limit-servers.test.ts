// The limiter against models of servers, on fake time.
import { createHash } from "node:crypto";
import { afterEach, beforeEach, describe, expect, jest, test } from "@jest/globals";
import { bearerAuth, HttpError, LimitError, memoryStore } from "@restproxy/core";
import { createClient } from "@restproxy/fetch";
import { rateLimit } from "@restproxy/plugins";
import fc from "fast-check";
import { fixedWindow, limitsBy, modelServer, pause, slidingWindow, tokenBucket } from "./limit-models.js";

beforeEach(
  () => void jest.useFakeTimers({ now: Date.UTC(2030, 0, 1), doNotFake: ["nextTick", "queueMicrotask"] }),
);
afterEach(() => void jest.useRealTimers());

const many = (count, call) => Promise.all(Array.from({ length: count }, (_, index) => call(index)));
const outcome = (call) =>
  call.then(
    () => "ok",
    (error) => error.name,
  );
const failure = (call) =>
  call.then(
    () => Promise.reject(new Error("It succeeded.")),
    (error) => error,
  );

/** Lets fake time pass until `work` has ended. */
async function finish(work) {
  const startedAt = Date.now();
  let took;
  const ended = work.finally(() => (took = Date.now() - startedAt));
  ended.catch(() => {});
  for (let turns = 0; turns < 100_000; turns++) {
    await new Promise((resolve) => process.nextTick(resolve));
    if (took !== undefined) return { value: await ended, took };
    jest.advanceTimersToNextTimer();
  }
  throw new Error("It never ended.");
}
const result = async (work) => (await finish(work)).value;

function setUp(answer, limiterOptions = {}, options = {}) {
  const server = modelServer(answer);
  const client = () =>
    createClient("https://api.test", { ...options, plugins: [rateLimit(limiterOptions), server.plugin] });
  return { ...server, api: client(), client };
}

/** Makes calls one after the other. */
async function inTurn(...calls) {
  const outcomes: string[] = [];
  for (const call of calls) outcomes.push(await result(outcome(call())));
  return outcomes.join(" ");
}

/** The most requests that arrived within any `interval`. */
const mostIn = (log, interval) =>
  Math.max(...log.map(({ at }) => log.filter((other) => other.at >= at && other.at < at + interval).length));

describe("a server that only refuses", () => {
  const traefik = { status: 429, headers: { "retry-after": 1 } };
  describe.each([
    ["nginx with 429", () => tokenBucket(20, 11), (count) => (count - 11) * 50],
    ["nginx with 503", () => tokenBucket(20, 11, { status: 503 }), (count) => (count - 11) * 50],
    ["a slow nginx with 503", () => tokenBucket(2, 6, { status: 503 }), (count) => (count - 6) * 500],
    ["Traefik", () => tokenBucket(20, 10, traefik), (count) => (count - 10) * 50],
    ["a fixed window", () => fixedWindow(20, 1000), (count) => (count / 20 - 1) * 1000],
    ["a small fixed window", () => fixedWindow(5, 2000), (count) => (count / 5 - 1) * 2000],
  ])("%s", (_, makeLimit, leastTime) => {
    test.each([
      [100, 30],
      [300, 45],
    ])(
      "serves all of %i calls, with at most %i refusals, in 1.5 times the least time",
      async (count, most) => {
        const { api, refusals } = setUp(makeLimit(), {}, { timeout: false });
        const { took } = await finish(many(count, (index) => api.items(index).get()));
        expect(refusals()).toBeLessThanOrEqual(most);
        expect(took).toBeLessThanOrEqual(1.5 * leastTime(count));
      },
    );
  });

  test.each([300, 3000])(
    "a batch against one with no limit, which takes %i ms, ends at most 1.5 s late",
    async (delay) => {
      const { api } = setUp(() => ({ delay }));
      const { took } = await finish(many(300, (index) => api.items(index).get()));
      expect(took).toBeLessThanOrEqual(delay + 1500);
    },
  );

  test("a 503 is sent again only where the retry rules allow, and an outage fails a batch promptly", async () => {
    const { api, log } = setUp(() => ({ status: 503 }));
    const { value, took } = await finish(many(50, () => failure(api.post({}))));
    expect([value.every(({ status }) => status === 503), log.length]).toEqual([true, 50]);
    expect(took).toBeLessThan(6000);
  });

  test("a batch that takes long to start does not flood it", async () => {
    const { api, refusals } = setUp(tokenBucket(20, 11));
    const start = (index) => (jest.setSystemTime(Date.now() + 20), api.items(index).get());
    await finish(many(100, start));
    expect(refusals()).toBeLessThanOrEqual(30);
  });

  test("slow replies do not slow the pace", async () => {
    const limit = tokenBucket(20, 11);
    const { api } = setUp(() => limit() ?? { delay: 700 });
    expect((await finish(many(300, () => api.get()))).took).toBeLessThan(1.5 * 15_000);
  });

  test("the pace is dropped once the limit has been lifted", async () => {
    let limit: any = tokenBucket(20, 11);
    const { api } = setUp(() => limit());
    await finish(many(100, () => api.get()));
    limit = () => undefined;
    await finish(many(400, () => api.get()));
    expect((await finish(many(100, () => api.get()))).took).toBeLessThan(100);
  });
});

describe("dialects", () => {
  const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
  const anthropic = (name, remaining, seconds) => ({
    [`anthropic-ratelimit-${name}-limit`]: 50_000,
    [`anthropic-ratelimit-${name}-remaining`]: remaining,
    [`anthropic-ratelimit-${name}-reset`]: inSeconds(seconds),
  });
  const openAi = (name, limit, remaining, reset) => ({
    [`x-ratelimit-limit-${name}`]: limit,
    [`x-ratelimit-remaining-${name}`]: remaining,
    [`x-ratelimit-reset-${name}`]: reset,
  });
  const gitHub = { "x-ratelimit-remaining": 4000, "x-ratelimit-reset": 3000, "x-ratelimit-resource": "core" };

  test.each<[string, number, () => object]>([
    ...["requests", "tokens", "input-tokens", "output-tokens"].map((name): any => [
      `Anthropic's spent ${name}`,
      20,
      () => ({ headers: { ...anthropic("requests", 9, 3), ...anthropic(name, 0, 20) } }),
    ]),
    [
      "OpenAI's spent tokens",
      360,
      () => ({ headers: { ...openAi("requests", 60, 59, "1s"), ...openAi("tokens", 900, 0, "6m0s") } }),
    ],
    [
      "OpenAI's few tokens",
      0,
      () => ({ headers: { ...openAi("requests", 60, 59, "1s"), ...openAi("tokens", 900, 5, "6m0s") } }),
    ],
    [
      "OpenAI's 429 for tokens",
      360,
      () => ({
        status: 429,
        headers: { ...openAi("requests", 60, 59, "1s"), ...openAi("tokens", 900, 5, "6m0s") },
      }),
    ],
    [
      "Anthropic's 429 for output tokens",
      30,
      () => ({
        status: 429,
        headers: { ...anthropic("input-tokens", 40_000, 50), ...anthropic("output-tokens", 1000, 30) },
      }),
    ],
    ["Shopify's full bucket", 0.5, () => ({ headers: { "x-shopify-shop-api-call-limit": "40/40" } })],
    [
      "HubSpot's spent window",
      10,
      () => ({
        headers: {
          "x-hubspot-ratelimit-max": 100,
          "x-hubspot-ratelimit-remaining": 0,
          "x-hubspot-ratelimit-interval-milliseconds": 10_000,
        },
      }),
    ],
    [
      "NestJS's spent named limit",
      40,
      () => ({ headers: { ...openAi("short", 3, 2, 1), ...openAi("long", 100, 0, 40) } }),
    ],
    [
      "NestJS's named refusal",
      40,
      () => ({ status: 429, headers: { ...openAi("short", 3, 2, 1), "retry-after-long": 40 } }),
    ],
    ["a wait in milliseconds", 2.5, () => ({ status: 429, headers: { "retry-after-ms": 2500 } })],
    [
      "GitHub's secondary limit",
      60,
      () => ({
        status: 403,
        headers: gitHub,
        body: '{"message":"You have exceeded a secondary rate limit."}',
      }),
    ],
    ["a 403 with Retry-After", 7, () => ({ status: 403, headers: { "retry-after": 7 } })],
  ])("after %s, the next request waits %d s", async (_, seconds, first) => {
    const { api, log } = setUp(() => (log.length ? {} : first()), {}, { timeout: false });
    await inTurn(api.get, api.get);
    expect(Math.round((log[1].at - log[0].at) / 100) / 10).toBe(seconds);
  });

  test("GitHub's 403 for a permission is an HttpError at once, with its body", async () => {
    const body = '{"message":"Resource not accessible by integration"}';
    const headers = { ...gitHub, "content-type": "application/json" };
    const { api } = setUp(() => ({ status: 403, headers, body }));
    const { value, took } = await finish(failure(api.get()));
    expect([value.name, value.body, took < 10]).toEqual(["HttpError", JSON.parse(body), true]);
  });

  test("Shopify's bucket is used at the rate at which it drains, with no refusal", async () => {
    let used = 0;
    let drainedAt = Date.now();
    const { api, refusals } = setUp(() => {
      used = Math.max(used - (Date.now() - drainedAt) / 500, 0);
      drainedAt = Date.now();
      if (used > 39) return { status: 429, headers: { "retry-after": "2.0" } };
      return { headers: { "x-shopify-shop-api-call-limit": `${Math.ceil(++used)}/40` } };
    });
    const { took } = await finish(many(80, (index) => api[`route${index % 3}`].get()));
    expect([refusals(), took < 22_000]).toEqual([0, true]);
  });

  test("a batch that tokens limit finishes whole", async () => {
    const window = fixedWindow(5, 10_000);
    const { api } = setUp(() => {
      const { status, headers } = window() as any;
      const tokens = openAi("tokens", 5500, 500, `${headers["retry-after"] ?? 10}s`);
      return { status, headers: { ...openAi("requests", 500, 499, "120ms"), ...tokens } };
    });
    expect(new Set(await result(many(40, () => outcome(api.post({})))))).toEqual(new Set(["ok"]));
  });
});

test.each([
  ["a sliding window", slidingWindow],
  ["a fixed window", (limit, interval) => fixedWindow(limit, interval, true)],
])(
  "%s that states its counter refuses nothing, in whatever order requests and replies arrive",
  async (_, makeLimit) => {
    const trip = fc.record({ startsAt: fc.constantFrom(0, 0, 0, 150), out: fc.nat(60), back: fc.nat(60) });
    const trips = fc.array(trip, { minLength: 20, maxLength: 20 });
    const property = fc.asyncProperty(
      trips,
      fc.integer({ min: 4, max: 8 }),
      fc.boolean(),
      async (trips, size, isShared) => {
        const limit = makeLimit(size, 200);
        const tripOf = ({ url }) => trips[url.split("/").at(-1)];
        const server = modelServer((request) => ({ ...limit(), delay: tripOf(request).back }));
        const network = { exchange: (request, next) => pause(tripOf(request).out).then(() => next(request)) };
        const limiter = rateLimit({ store: isShared ? memoryStore() : undefined });
        const api = createClient("https://api.test", { plugins: [limiter, network, server.plugin] });
        await finish(Promise.all(trips.map(({ startsAt }, id) => pause(startsAt).then(() => api(id).get()))));
        expect(server.refusals()).toBe(0);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200, unbiased: true, endOnFailure: true });
  },
);

describe.each([
  ["alone", () => undefined],
  ["with a store", memoryStore],
])("separate limits, %s", (_, makeStore) => {
  const byPath = (sizes, interval = 600_000) =>
    limitsBy(
      ({ path }) => path.split("/")[1],
      (name) => fixedWindow(sizes[name], interval, true),
    );
  const byToken = (size) =>
    limitsBy(
      ({ headers }) => headers.authorization,
      () => fixedWindow(size, 600_000, true),
    );

  test("a spent route does not block another, even one of the same size", async () => {
    for (const teams of [2, 100]) {
      const { api, refusals } = setUp(byPath({ reports: 2, teams }), { store: makeStore() });
      const { reports, teams: others } = api;
      expect(await inTurn(reports.get, reports.get, reports.get, others.get, others.get, reports.get)).toBe(
        "ok ok LimitError ok ok LimitError",
      );
      expect(refusals()).toBe(0);
    }
  });

  test("a route that shows only what remains is told apart too, whichever came first", async () => {
    const { api } = setUp(
      ({ path }) => ({
        headers: { "ratelimit-remaining": path === "/teams" ? 99 : 0, "ratelimit-reset": 600 },
      }),
      { store: makeStore() },
    );
    expect(await inTurn(api.teams.get, api.reports.get, api.teams.get, api.reports.get)).toBe(
      "ok ok ok LimitError",
    );
  });

  test.each([1000, 5000])(
    "a roomy route's replies do not let a batch overrun a tight one, in windows of %i ms",
    async (interval) => {
      const { api, refusals } = setUp(byPath({ roomy: 500, tight: 3 }, interval), { store: makeStore() });
      await finish(api.roomy.get());
      const roomy = finish.bind(
        null,
        many(20, (index) => pause(index * 200).then(() => api.roomy.get())),
      );
      const tight = many(12, (index) => api.$path(`tight/${index}`).get());
      expect((await roomy()).took).toBeLessThan(3900);
      await finish(tight);
      expect(refusals()).toBe(0);
    },
  );

  test.each([1000, 5000])("routes that share a counter stay one, in windows of %i ms", async (interval) => {
    const { client, refusals } = setUp(fixedWindow(10, interval, true), { store: makeStore() });
    const api = client();
    const { took } = await finish(many(60, (index) => api[`route${Math.floor(index / 15)}`].get()));
    await finish(many(60, (index) => api[`other${index}`].get()));
    expect([refusals(), took < 5.5 * interval]).toEqual([0, true]);
  });

  test("one spent tenant does not block the rest, and each keeps to its own limit", async () => {
    let tenant;
    const { api, refusals } = setUp(byToken(2), { store: makeStore() }, { auth: bearerAuth(() => tenant) });
    const as = (name) => () => ((tenant = name), api.get());
    expect(await inTurn(...[..."aaabcbbcca"].map(as))).toBe(
      "ok ok LimitError ok ok ok LimitError ok LimitError LimitError",
    );
    expect(refusals()).toBe(0);
  });

  test("tenants whose calls overlap each use all of their own limit", async () => {
    const { api, refusals } = setUp(byToken(5), { store: makeStore() });
    const auth = { authenticate: ({ url, headers }) => void (headers.authorization = url.at(-1)) };
    const outcomes = await result(
      many(120, (index) => outcome(api.get({ as: "abcdefghijkl"[index % 12] }, { auth }))),
    );
    expect([outcomes.filter((one) => one === "ok").length, refusals()]).toEqual([60, 0]);
  });

  const jwt = (claims) =>
    `eyJhbGciOiJub25lIn0.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.c2ln`;
  test.each([
    ["a JWT", 1, (count) => jwt({ iss: "app", iat: count, jti: count })],
    ["any other token", 4, (count) => `token-${count}`],
  ])("a program that signs %s for each request is one user", async (_, limit, sign) => {
    let count = 0;
    const auth = bearerAuth(() => sign(++count));
    const { api, refusals } = setUp(fixedWindow(limit, 5000, true), { store: makeStore() }, { auth });
    await finish(many(12, () => api.get()));
    expect([await inTurn(api.get, api.get), refusals()]).toEqual(["ok ok", 0]);
  });

  function discord(global = () => undefined as any) {
    const limit = limitsBy(
      ({ path }) => path.split("/")[4],
      () => fixedWindow(2, 600_000, true),
    );
    return (request) => {
      const { status, headers } = limit(request);
      return global() ?? { status, headers: { ...headers, "x-ratelimit-bucket": "ab12" } };
    };
  }

  test("a Discord bucket is for each channel, and not for each message", async () => {
    const { api, refusals } = setUp(discord(), { store: makeStore() });
    const edit =
      ([channel, message]) =>
      () =>
        api.api.v10.channels(channel).messages(message).patch({});
    expect(await inTurn(...["11", "12", "13", "21", "22", "23"].map(edit as any))).toBe(
      "ok ok LimitError ok ok LimitError",
    );
    expect(refusals()).toBe(0);
  });

  test("Discord's global 429 holds every bucket", async () => {
    const refusal = { status: 429, headers: { "retry-after": 500, "x-ratelimit-global": true } };
    const { api, log } = setUp(
      discord(() => (log.length === 2 ? refusal : undefined)),
      { store: makeStore() },
    );
    const read = (channel) => api.api.v10.channels(channel).get;
    expect(await inTurn(...[1, 2, 1, 2, 3].map(read))).toBe("ok ok LimitError LimitError LimitError");
    expect(log).toHaveLength(3);
  });
});

test("processes that share a store agree on which limits are separate, after at most a refusal each", async () => {
  const limit = limitsBy(
    ({ path }) => path === "/tight",
    (isTight) => fixedWindow(isTight ? 4 : 12, 5000, true),
  );
  const { client, refusals } = setUp(limit, { store: memoryStore() });
  const apis = [client(), client(), client()];
  const batch = () => finish(many(48, (index) => apis[index % 3][["tight", "a", "b", "c"][index % 4]].get()));
  await batch();
  const whileLearning = refusals();
  await batch();
  expect(whileLearning).toBeLessThanOrEqual(3);
  expect(refusals()).toBe(whileLearning);
});

test("processes do not release their batches while a slow first reply is awaited", async () => {
  const limit = fixedWindow(10, 5000, true);
  const { client, refusals } = setUp(() => ({ ...limit(), delay: 1500 }), { store: memoryStore() });
  const apis = [client(), client()];
  await finish(many(30, (index) => apis[index % 2].get()));
  expect(refusals()).toBe(0);
});

test("processes whose routes share one counter draw no refusal", async () => {
  const { client, refusals } = setUp(
    fixedWindow(3, 20_000, true),
    { store: memoryStore() },
    { timeout: false },
  );
  const apis = [client(), client(), client()];
  await finish(many(24, (index) => pause(index * 40).then(apis[index % 3]["abcd"[index % 4]].get)));
  expect(refusals()).toBe(0);
});

describe.each([
  ["alone", () => undefined],
  ["with a store", memoryStore],
])("`rate`, %s", (_, makeStore) => {
  const rate = { limit: 5, interval: 1000 };
  const named = ({ path }, remaining = 999) => ({
    headers: { "x-ratelimit-resource": path, "x-ratelimit-remaining": remaining, "x-ratelimit-reset": 600 },
  });

  test("stays one rate when the server names three buckets, and only `bucket` splits it", async () => {
    for (const [bucket, most] of [
      [undefined, 5],
      [({ url }) => url, 15],
    ] as any) {
      const { api, log } = setUp(named, { rate, bucket, store: makeStore() });
      await finish(many(45, (index) => api["abc"[index % 3]].get()));
      expect(mostIn(log, 1000)).toBe(most);
    }
  });

  test("is not used up by calls that wait for a spent bucket", async () => {
    const answer = (request) => named(request, request.path === "/spent" ? 0 : 999);
    const { api } = setUp(answer, { rate, store: makeStore() }, { timeout: false });
    await finish(api.spent.get());
    void many(20, () => api.spent.get());
    expect((await finish(many(4, () => api.free.get()))).took).toBeLessThan(500);
  });

  test("fails at once the calls that it cannot reach in time", async () => {
    const { api } = setUp(() => ({}), { rate, concurrency: 2, store: makeStore() }, { timeout: 2500 });
    const startedAt = Date.now();
    const ends = await result(many(20, async () => [await outcome(api.get()), Date.now() - startedAt]));
    expect(ends.slice(0, 15).filter(([name]) => name !== "ok")).toEqual([]);
    expect(ends.slice(15)).toEqual(Array(5).fill(["LimitError", 0]));
  });

  test("holds after the clock has been set back", async () => {
    const { api, log } = setUp(() => ({}), { rate, store: makeStore() }, { timeout: 5000 });
    await finish(many(5, () => api.get()));
    jest.setSystemTime(Date.now() - 3_600_000);
    const { took } = await finish(many(10, () => api.get()));
    expect([Math.round(took / 1000), log.length]).toEqual([2, 15]);
  });
});

describe("a request that is never answered", () => {
  const stalling = (which, answer = () => ({}) as any) => {
    let count = 0;
    return () => ({ ...answer(), delay: ++count === which ? Infinity : 0 });
  };

  test.each([200, 100_000])("does not fail the calls behind it, whose timeout is %i ms", async (timeout) => {
    const { api } = setUp(stalling(1));
    void outcome(api.get({}, { timeout: false }));
    const { took } = await finish(many(20, () => api.get({}, { timeout })));
    expect(took).toBeLessThan(1500);
  });

  test("does not hold a new window, a new route or another process", async () => {
    const { api } = setUp(stalling(2, fixedWindow(1, 500, true)));
    await finish(api.get());
    void outcome(api.get());
    expect((await finish(api.get())).took).toBeLessThan(3000);

    const routes = setUp(stalling(2, fixedWindow(100, 60_000, true)));
    await finish(routes.api.a.get());
    void outcome(routes.api.b.get());
    expect((await finish(routes.api.b.get({}, { timeout: 400 }))).took).toBeLessThan(250);

    const { client } = setUp(stalling(1), { store: memoryStore() });
    void outcome(client().get());
    expect((await finish(pause(10).then(() => client().get()))).took).toBeLessThan(1500);
  });

  test.each<any>([{}, { concurrency: 1 }, { rate: { limit: 1, interval: 1000 } }, { store: "stalls" }])(
    "expires by the clock under %j, when the host drops its timers",
    async (options) => {
      const { get, set, delete: remove, swap, lock } = memoryStore();
      let reads = 0;
      const store = {
        set,
        delete: remove,
        swap,
        lock,
        get: (key) => (++reads === 2 ? new Promise(() => {}) : get(key)),
      };
      const { api } = setUp(stalling(1), { ...options, store: options.store && store }, { timeout: 10_000 });
      void outcome(api.get());
      await finish(pause(10));
      void outcome(api.get());
      await finish(pause(10));
      jest.clearAllTimers();
      jest.setSystemTime(Date.now() + 11_000);
      expect(await inTurn(api.get)).toBe("ok");
    },
  );
});

test("a LimitError that follows a refusal has its status, and its whole HttpError as cause", async () => {
  const headers = { "retry-after": 600, "content-type": "application/json" };
  const body = '{"message":"Slow down, s3cret-token"}';
  const { api } = setUp(() => ({ status: 429, headers, body }), {}, { auth: bearerAuth("s3cret-token") });
  for (const error of await result(many(2, () => failure(api.get())))) {
    expect([error instanceof LimitError, error.status, error.cause instanceof HttpError]).toEqual([
      true,
      429,
      true,
    ]);
    expect([error.cause.headers.get("retry-after"), error.cause.body]).toEqual(["600", JSON.parse(body)]);
    expect(error.cause.message).toMatch(/^GET https:\/\/api.test\/?: 429: Slow down, \*\*\*$/);
  }
  const spent = setUp(fixedWindow(1, 600_000, true)).api;
  await finish(spent.get());
  expect(Object.keys(await result(failure(spent.get())))).not.toContain("status");
});

test("a store that can read but not swap is reported, to `onStoreError` or in one warning", async () => {
  const error = Object.assign(new Error("no scripts"), { code: "NOPERM" });
  const store = { ...memoryStore(), swap: () => Promise.reject(error) };
  const onStoreError = jest.fn();
  const warn = jest.spyOn(console, "warn").mockImplementation(() => {});
  try {
    for (const options of [{ store, onStoreError }, { store }]) {
      const { api } = setUp(fixedWindow(2, 600_000, true), options);
      expect(await inTurn(api.get, api.get, api.get)).toBe("ok ok LimitError");
    }
    expect(onStoreError).toHaveBeenCalledWith(error);
    expect(warn.mock.calls.map(String)).toEqual([expect.stringMatching(/rateLimit\(\).*NOPERM/)]);
  } finally {
    warn.mockRestore();
  }
});

test("a user's allowance and `rate` keep the key that the last release has for them", async () => {
  const keys = new Set();
  const inner = memoryStore();
  const store = { ...inner, get: (key) => (keys.add(key), inner.get(key)) };
  const { api } = setUp(fixedWindow(9, 1000, true), { store, rate: { limit: 5, interval: 1000 } });
  await inTurn(api.a.get, api.b.get);
  const digest = createHash("sha256").update('["https://api.test",""]').digest("base64");
  expect([...keys]).toEqual([`rate:${digest}`]);
});
