import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { createClient, multipart } from "@restproxy/fetch";
import nodeFetch2 from "node-fetch-2";
import { Agent, fetch as undiciFetch } from "undici";
import { failure, serve } from "../../../test/support/server.js";

afterEach(() => void jest.restoreAllMocks());

test("the global fetch is looked up at each call, and gets the transport option", async () => {
  const api = createClient("https://api.test", { transport: { credentials: "include" } });
  const fetch = jest.spyOn(globalThis, "fetch").mockResolvedValue(Response.json([1]));
  expect(await api.a.get({}, { transport: { next: { revalidate: 5 } } })).toEqual([1]);
  expect(fetch).toHaveBeenCalledWith(
    "https://api.test/a",
    expect.objectContaining({ credentials: "include", next: { revalidate: 5 } }),
  );
});

describe("a body that comes with its headers", () => {
  function setUp(url, options?) {
    const atHand = [];
    const exchange = async (request, next) => {
      const response = await next(request);
      atHand.push(ArrayBuffer.isView(response.body));
      return response;
    };
    const transport = { dispatcher: new Agent() };
    return { atHand, api: createClient(url, { ...options, transport, plugins: [{ exchange }] }) };
  }

  test("is read at once, and gives what one that comes later gives", async () => {
    const server = await serve(({ url }, response) => {
      response.writeHead(200, { "content-type": "application/json", "content-length": 6 });
      if (url === "/whole") response.end('["é"]');
      else response.write('["', () => setTimeout(() => response.end('é"]'), 100));
    });
    const { api, atHand } = setUp(server.url);
    for (const node of [api.whole, api.split]) {
      expect(await node.get()).toEqual(["é"]);
      expect(await new Response(await node.get({}, { as: "stream" })).text()).toBe('["é"]');
      expect(await failure(node.get({}, { maxResponseSize: 5 }))).toMatchObject({ name: "LimitError" });
    }
    expect(atHand).toEqual([true, true, true, false, false, false]);
  });

  test("does not lift the size limit of an endless one that follows it after a 421", async () => {
    let requests = 0;
    const server = await serve((_, response) =>
      requests++ ? response.write("too long") : response.writeHead(421).end("elsewhere"),
    );
    const { api } = setUp(server.url, { maxResponseSize: 5, timeout: 5000 });
    expect(await failure(api.get())).toMatchObject({ name: "LimitError" });
  });
});

test("Node's fetch keeps a given dispatcher, and loses undici's own time limits", async () => {
  const server = await serve();
  const agent = new Agent();
  const dispatch = jest.spyOn(agent, "dispatch");
  expect(await createClient(server.url, { transport: { dispatcher: agent } }).get()).toEqual({ ok: true });
  expect(dispatch.mock.calls[0][0]).toMatchObject({ headersTimeout: 0, bodyTimeout: 0 });
});

test.each(["post", "put", "patch", "delete"])(
  "a %s through a dispatcher has its body and length, after a 307 too, and loses both after a 303",
  async (verb) => {
    const server = await serve(({ url }, response) => {
      const status = Number(url.slice(1)) || 200;
      response.writeHead(status, { location: "/end" }).end();
    });
    const api = createClient(server.url, { transport: { dispatcher: new Agent() } });
    const send = (node, body) => (verb === "delete" ? node.delete({}, { body }) : node[verb](body));
    for (const length of [1, 200_000]) {
      const text = "é".repeat(length);
      await send(api(307), text);
      for (const seen of server.requests.splice(0))
        expect(seen).toMatchObject({
          method: verb.toUpperCase(),
          text,
          headers: { "content-length": `${length * 2}` },
        });
      await send(api(303), text);
      expect(server.last).toMatchObject({ method: "GET", url: "/end", text: "" });
      expect(server.last.headers).not.toHaveProperty("content-length");
      server.requests.length = 0;
    }
  },
);

test("a fetch that stands in front of Node's gets a signal", async () => {
  const server = await serve(() => {});
  const signals = [];
  const wrapper = (url, init) => (signals.push(init.signal), fetch(url, init));
  await failure(createClient(server.url, { fetch: wrapper, timeout: 20 }).get());
  expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
});

test("a header that fetch would drop or refuse is a UsageError", async () => {
  const api = createClient((await serve()).url);
  for (const headers of [{ host: "other.test" }, { expect: "100-continue" }]) {
    await expect(api.get({}, { headers })).rejects.toMatchObject({ name: "UsageError" });
  }
});

test("a framework's own error reaches the caller unchanged, unretried", async () => {
  const bailOut = Object.assign(new Error("Dynamic server usage"), { digest: "DYNAMIC_SERVER_USAGE" });
  const fetch = jest.fn(() => Promise.reject(bailOut));
  expect(await failure(createClient("https://api.test", { fetch }).get())).toBe(bailOut);
  expect(fetch).toHaveBeenCalledTimes(1);
});

test.each([
  ["node-fetch 2", nodeFetch2],
  ["undici's fetch", undiciFetch],
])("%s carries every kind of body", async (_, fetch) => {
  const server = await serve(({ body }, response) =>
    response.writeHead(200, { "set-cookie": ["a=1", "b=2"] }).end(body),
  );
  const api = createClient(server.url, { fetch });
  expect(await api.post({ a: 1 }, { result: true })).toMatchObject({
    data: { a: 1 },
    cookies: { a: "1", b: "2" },
  });
  expect(await api.post(multipart({ a: "é" }))).toContain("é");
  expect(await api.delete({}, { body: new Blob(["abc"]).stream() })).toBe("abc");
});

test("a fetch that only looks like Node's gets every header, the body and a signal", async () => {
  let given;
  function fetch(input, init = undefined) {
    given = { ...init, module: "require('internal/deps/undici/undici')" };
    return Promise.resolve(Response.json(input));
  }
  fetch.toString = () => `${globalThis.fetch}`;
  const options = { fetch, headers: { authorization: "a" }, transport: { dispatcher: new Agent() } };
  await createClient("https://api.test", options).post("text");
  expect([given.headers.authorization, `${given.body}`, given.signal.aborted]).toEqual(["a", "text", false]);
});
