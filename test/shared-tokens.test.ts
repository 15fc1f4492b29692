import { describe, expect, test } from "@jest/globals";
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
    if (url !== "/token")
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
