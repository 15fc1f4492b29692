import { expect, jest, test } from "@jest/globals";
import { createClient, UndiciProxy } from "@restproxy/undici";
import { Agent, getGlobalDispatcher, interceptors, MockAgent, Pool, setGlobalDispatcher } from "undici";
import { failure, serve } from "../../../test/support/server.js";

const BASE = "http://127.0.0.1:9";

function mockAgent() {
  const agent = new MockAgent();
  agent.disableNetConnect();
  agent
    .get(BASE)
    .intercept({ method: "POST", path: "/a?b=1", body: (body) => `${Buffer.from(body)}` === "[1]" })
    .reply(201, { id: 1 });
  return agent;
}

test("a given MockAgent answers", async () => {
  expect(await createClient(BASE, { dispatcher: mockAgent() }).a.post([1], { params: { b: 1 } })).toEqual({
    id: 1,
  });
});

test("the global dispatcher is looked up at each call", async () => {
  const api = createClient(BASE);
  const original = getGlobalDispatcher();
  setGlobalDispatcher(mockAgent());
  try {
    expect(await api.a.post([1], { params: { b: 1 } })).toEqual({ id: 1 });
  } finally {
    setGlobalDispatcher(original);
  }
});

test("a pool and a composed agent work, and $close leaves them open", async () => {
  const server = await serve();
  for (const dispatcher of [new Pool(server.url), new Agent().compose(interceptors.retry())]) {
    const api = createClient(server.url, { dispatcher });
    await api.$close();
    expect(await api.get()).toEqual({ ok: true });
    await dispatcher.close();
  }
});

test("a header that undici refuses is a UsageError", async () => {
  const server = await serve();
  await expect(createClient(server.url).get({}, { headers: { upgrade: "x" } })).rejects.toMatchObject({
    name: "UsageError",
  });
});

test.each([1, 100_000])("a MockAgent and its pool match a JSON body of length %d as text", async (length) => {
  const agent = new MockAgent();
  agent.disableNetConnect();
  const body = { text: "é".repeat(length) };
  const pool = agent.get(BASE);
  const expected = { method: "POST", path: "/", body: JSON.stringify(body), headers: { "x-key": "k" } };
  pool.intercept(expected).reply(200, "matched").times(2);
  for (const dispatcher of [agent, pool])
    expect(await createClient(BASE, { dispatcher, headers: { "X-Key": "k" } }).post(body)).toBe("matched");
});

test("an interceptor may spread the headers", async () => {
  const server = await serve();
  const dispatcher = new Agent().compose(
    (dispatch) => (options, handler) =>
      dispatch({ ...options, headers: { ...options.headers, added: "1" } }, handler),
  );
  await createClient(server.url, { dispatcher, headers: { authorization: "token" } }).get();
  expect(server.last.headers).toMatchObject({ authorization: "token", added: "1" });
  expect(server.last.headers[0]).toBeUndefined();
});

test("a subclass or a spy that spreads the request keeps its signal", async () => {
  const server = await serve(() => {});
  const copies = [];
  const { send } = UndiciProxy.prototype as any;
  function sendCopy(request) {
    copies.push({ ...request });
    return send.call(this, copies.at(-1));
  }
  class Copying extends UndiciProxy {
    protected override send(request) {
      return sendCopy.call(this, request);
    }
  }
  await failure(new Copying(server.url, { timeout: 20, retry: false }).client().get());

  const api = createClient(server.url, { timeout: 20, retry: false });
  const spy = jest.spyOn(UndiciProxy.prototype as any, "send").mockImplementation(sendCopy);
  await failure(api.get());
  spy.mockRestore();
  expect(copies.map(({ signal }) => signal.aborted)).toEqual([true, true]);
});
