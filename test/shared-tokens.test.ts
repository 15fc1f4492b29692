import { describe, expect, jest, test } from "@jest/globals";
import {
  AuthError,
  memoryStore,
  oauth2ClientCredentials,
  oauth2RefreshToken,
  oauth2Token,
} from "@restproxy/core";
import { createClient } from "@restproxy/undici";
import { failure, sendJson, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
const textOf = async (store) => Buffer.from(await store.get("ann")).toString();

/** A server that rotates refresh tokens, and signs the user out if one is sent twice. */
async function start(lifetime = 3600) {
  const state = { issued: 0, refresh: "given", access: "", spent: [], isDown: false };
  const server = await serve(({ url, text, headers }, response) => {
    if (!url.startsWith("/token"))
      return sendJson(
        response,
        headers.authorization,
        headers.authorization === `Bearer ${state.access}` ? 200 : 401,
      );
    if (state.isDown) return sendJson(response, {}, 503);
    const sent = new URLSearchParams(text).get("refresh_token");
    state.spent.push(sent);
    if (sent && sent !== state.refresh) {
      if (state.spent.filter((one) => one === sent).length > 1) state.refresh = state.access = "signed out";
      return sendJson(response, { error: "invalid_grant" }, 400);
    }
    [state.access, state.refresh] = [`a${++state.issued}`, `r${state.issued}`];
    sendJson(response, { access_token: state.access, refresh_token: state.refresh, expires_in: lifetime });
  });
  const common = { tokenUrl: `${server.url}/token`, clientId: "app", storeKey: "ann" };
  const connect = (store, more = {}, create: any = createClient) =>
    create(server.url, {
      retry: false,
      auth: oauth2RefreshToken({ ...common, refreshToken: "given", store, ...more }),
    });
  return { server, state, common, connect };
}

/** A store whose methods fail while they are named in `broken`. */
function unreliable(store = memoryStore()) {
  const broken = new Set();
  const calls = [];
  const method =
    (name) =>
    async (...args) => {
      calls.push(name);
      if (broken.has(name)) throw Object.assign(new Error(`no room for ${args[1]}`), { code: "ENOSPC" });
      return store[name](...args);
    };
  return {
    broken,
    calls,
    store: Object.fromEntries(["get", "set", "delete", "lock"].map((name) => [name, method(name)])),
  };
}

describe.each(transports)("on $name", ({ createClient }) => {
  test("clients that share a store make one refresh a round, and only the one that fetched is told", async () => {
    const { state, connect } = await start();
    const store = memoryStore();
    const told = [];
    const apis = [1, 2, 3, 4].map(() =>
      connect(store, { onTokenRefreshed: (token) => told.push(token.accessToken) }, createClient),
    );
    for (const round of [1, 2, 3]) {
      expect(await Promise.all(apis.map((api) => api.get()))).toEqual(Array(4).fill(`Bearer a${round}`));
      state.access = "revoked";
    }
    expect([state.spent, told]).toEqual([
      ["given", "r1", "r2"],
      ["a1", "a2", "a3"],
    ]);
  });

  test("a dead given token and a dead stored one bring one refresh, and no more replays than that needs", async () => {
    const { server, state, connect } = await start(null);
    const store = memoryStore();
    await connect(store).get();
    state.access = "revoked";
    server.requests.length = 0;
    expect(await connect(store, { accessToken: "dead" }, createClient).get()).toBe("Bearer a2");
    expect(server.requests.map(({ url, headers }) => headers.authorization ?? url)).toEqual([
      "Bearer dead",
      "Bearer a1",
      "/token",
      "Bearer a2",
    ]);
  });
});

test("a fresh token costs no store call, and onTokenRefreshed runs after the unlock", async () => {
  const { connect } = await start();
  const { store, calls } = unreliable();
  const api = connect(store, { onTokenRefreshed: () => store.lock("ann", async () => {}) });
  await api.get();
  await api.get();
  expect(calls).toEqual(["lock", "get", "set", "lock"]);
});

test("client credentials and oauth2Token share too, and a short life is judged from the fetch", async () => {
  const { server, state, common } = await start(20);
  const store = memoryStore();
  for (let turn = 0; turn < 2; turn++)
    await createClient(server.url, {
      auth: oauth2ClientCredentials({ ...common, clientSecret: "s", store }),
    }).get();
  expect(state.issued).toBe(1);
  let asked = 0;
  const provide = () => ({ accessToken: `a${++asked}` });
  for (let turn = 0; turn < 2; turn++)
    await createClient(server.url, { auth: oauth2Token(provide, { store, storeKey: "own" }) }).get();
  expect(asked).toBe(1);
});

test("after a refusal, a given token is tried once if it is new, and never if it is spent", async () => {
  const { state, connect } = await start();
  const store = memoryStore();
  await connect(store).get();
  const saved = await textOf(store);
  [state.access, state.refresh] = ["revoked", "second sign-in"];
  expect(await failure(connect(store).get())).toMatchObject({ error: "invalid_grant" });
  expect([state.spent, await textOf(store)]).toEqual([["given", "r1"], saved]);

  state.spent = [];
  expect(await connect(store, { refreshToken: "second sign-in" }).get()).toBe("Bearer a2");
  expect(state.spent).toEqual(["r1", "second sign-in"]);
  expect(await textOf(store)).not.toMatch(/given"|sign-in/);
});

test("while the store is down a valid token is used, and nothing is refreshed", async () => {
  const { state, connect } = await start();
  const { store, broken } = unreliable();
  broken.add("lock");
  state.access = "old";
  expect(await connect(store, { accessToken: "old", expiresAt: Date.now() + 10_000 }).get()).toBe(
    "Bearer old",
  );
  const error = await failure(connect(store).get());
  expect([error instanceof AuthError, error.message, state.spent]).toEqual([
    true,
    expect.stringContaining("ENOSPC"),
    [],
  ]);
});

test("if saving fails, the token is kept and reported, and others wait until it is saved", async () => {
  const { state, connect } = await start();
  const { store, broken } = unreliable();
  broken.add("set");
  const told = [];
  const api = connect(store, { onTokenRefreshed: (token) => told.push(token.refreshToken) });
  expect(await api.get()).toBe("Bearer a1");
  state.access = "revoked";
  expect(await api.get()).toBe("Bearer a2");
  const other = connect(store).get();
  await pause(100);
  broken.clear();
  expect(await other).toBe("Bearer a2");
  expect([told, state.spent]).toEqual([
    ["r1", "r2"],
    ["given", "r1"],
  ]);
});

test("a token endpoint that is down erases nothing", async () => {
  const { state, connect } = await start();
  const store = memoryStore();
  await connect(store).get();
  Object.assign(state, { access: "revoked", isDown: true });
  expect((await failure(connect(store, { refreshToken: "unused" }).get())).status).toBe(503);
  state.isDown = false;
  expect(await connect(store).get()).toBe("Bearer a2");
});

const VERSION_1 =
  '{"format":"restproxy-token","version":1,"token":{"accessToken":"a0","tokenType":"Bearer","expiresAt":"2099-01-01T00:00:00.000Z","refreshToken":"r0"},"fetchedAt":1797750000000,"spentGiven":[],"spentRotated":[]}';

test("a record in format 1 is read, and its refresh token beats the given one", async () => {
  const { state, connect } = await start();
  const store = memoryStore();
  await store.set("ann", Buffer.from(VERSION_1));
  Object.assign(state, { access: "a0", refresh: "r0" });
  const api = connect(store);
  expect(await api.get()).toBe("Bearer a0");
  state.access = "revoked";
  expect([await api.get(), state.spent]).toEqual(["Bearer a1", ["r0"]]);
});

test.each([
  [VERSION_1.slice(0, 90), "damaged"],
  ['{"other":"program"}', "another storeKey"],
  ["null", "damaged"],
  [VERSION_1.replace('"version":1', '"version":2'), "Update restproxy"],
])("the record %s is reported, and left as it is", async (record, message) => {
  const { state, connect } = await start();
  const store = memoryStore();
  await store.set("ann", Buffer.from(record));
  expect((await failure(connect(store).get())).message).toContain(message);
  expect([await textOf(store), state.spent]).toEqual([record, []]);
});

test("store and storeKey go together", () => {
  expect(() => oauth2Token(() => ({ accessToken: "a" }), { storeKey: "a" })).toThrow("together");
  expect(() => oauth2Token(() => ({ accessToken: "a" }), { store: new Map() as any, storeKey: "a" })).toThrow(
    "lock",
  );
});

describe("one storeKey", () => {
  const byCredentials = ({ server, common }, store, more = {}) =>
    createClient(server.url, {
      auth: oauth2ClientCredentials({ ...common, clientSecret: "s", store, ...more }),
    });

  test.each([
    ["no secrets", {}, { refreshToken: "of B" }],
    ["one secret", { clientSecret: "s" }, { clientSecret: "s", refreshToken: "of B" }],
    ["two secrets", { clientSecret: "a" }, { clientSecret: "b" }],
  ])("sends a second provider none of the first's tokens, with %s", async (_, ofA, ofB) => {
    const [a, b] = [await start(), await start()];
    const store = memoryStore();
    await a.connect(store, ofA).get();
    const saved = await textOf(store);
    expect(await failure(b.connect(store, ofB).get())).toMatchObject({
      name: "AuthError",
      message: expect.stringMatching(/"ann".*another tokenUrl.*storeKey of its own/),
    });
    expect([b.server.requests, await textOf(store)]).toEqual([[], saved]);
  });

  test("gives no token to another client, grant or function", async () => {
    const site = await start();
    const store = memoryStore();
    await site.connect(store, { clientSecret: "s" }).get();
    const auth = oauth2Token(() => ({ accessToken: "own" }), { store, storeKey: "ann" });
    const others = [
      site.connect(store, { clientId: "other", clientSecret: "s" }),
      byCredentials(site, store),
      createClient(site.server.url, { auth }),
    ];
    for (const api of others)
      expect((await failure(api.get())).message).toContain("another clientId or grant");
    expect(site.server.requests).toHaveLength(2);
  });

  test("passes to a new client once its token has expired, if that had no refresh token", async () => {
    const site = await start();
    const store = memoryStore();
    const auth = oauth2Token(() => ({ accessToken: "old", expiresAt: 1 }), { store, storeKey: "ann" });
    await failure(createClient(site.server.url, { auth }).get());
    expect(await byCredentials(site, store).get()).toBe("Bearer a1");
  });

  test("is still shared over two URLs of one issuer, and through a change of secret", async () => {
    for (const connectTo of [byCredentials, (site, store, more) => site.connect(store, more)]) {
      const site = await start();
      const store = memoryStore();
      const tokenUrl = `${site.common.tokenUrl}?by=other`;
      const clientSecret = "new-secret";
      for (const more of [{}, { tokenUrl }, { clientSecret }, { tokenUrl, clientSecret }])
        expect(await connectTo(site, store, { clientSecret: "old-secret", ...more }).get()).toBe("Bearer a1");
      // The record holds times and base64 digests, so each text to look for has a character that those lack.
      expect(await textOf(store)).not.toMatch(/old-secret|new-secret|127\.0\.0\.1/);
    }
  });

  test("is shared with a process that has a rotated token, at the issuer's other URL", async () => {
    const { state, common, connect } = await start();
    const store = memoryStore();
    await connect(store).get();
    state.access = "revoked";
    const api = connect(store, { tokenUrl: `${common.tokenUrl}?by=other`, refreshToken: "r1" });
    expect([await api.get(), state.spent]).toEqual(["Bearer a2", ["given", "r1"]]);
  });
});

test("a holder whose lock ran out during its refresh takes the newer token, in a store that cannot tell", async () => {
  const waiting = [];
  const server = await serve(({ url, headers }, response) =>
    url === "/token" ? waiting.push(response) : sendJson(response, headers.authorization),
  );
  const store = { ...memoryStore(), lock: (_, work) => work() };
  const told = [];
  const options = {
    tokenUrl: `${server.url}/token`,
    clientId: "app",
    refreshToken: "given",
    store,
    storeKey: "ann",
  };
  async function startCall(count) {
    const auth = oauth2RefreshToken({
      ...options,
      onTokenRefreshed: (token) => told.push(token.accessToken),
    });
    const call = createClient(server.url, { auth, timeout: false }).get();
    while (waiting.length < count) await pause(5);
    return { call };
  }
  const paused = await startCall(1);
  const clock = jest.spyOn(Date, "now").mockReturnValue(Date.now() + 9000);
  try {
    const later = await startCall(2);
    sendJson(waiting[1], { access_token: "newer", refresh_token: "newer" });
    await later.call;
    sendJson(waiting[0], { access_token: "older", refresh_token: "older" });
    expect([await paused.call, told]).toEqual(["Bearer newer", ["newer"]]);
    expect(await textOf(store)).not.toContain("older");
  } finally {
    clock.mockRestore();
  }
});
