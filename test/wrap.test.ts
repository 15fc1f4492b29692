// What `wrap` does alike on every library.
import { describe, expect, test } from "@jest/globals";
import * as viaAxios from "@restproxy/axios";
import { content, file, form, json, multipart, ndjson, raw, sse } from "@restproxy/core";
import * as viaFetch from "@restproxy/fetch";
import * as viaGot from "@restproxy/got";
import { xml } from "@restproxy/xml";
import axios from "axios";
import fc from "fast-check";
import got from "got";
import ky from "ky";
import nodeFetch from "node-fetch";
import { z } from "zod";
import { collect, usageError } from "./support/fake.js";
import { sendJson, serve } from "./support/server.js";

/** Each takes a base, and default params that are the instance's own where it can have some. */
const LIBRARIES = {
  axios: (baseURL, params?, options?) => viaAxios.wrap(axios.create({ baseURL, params }), options),
  "axios over fetch": (baseURL, params?, options?) =>
    viaAxios.wrap(axios.create({ baseURL, params, adapter: "fetch" }), options),
  got: (prefixUrl, searchParams?, options?) =>
    viaGot.wrap(got.extend({ prefixUrl, searchParams, retry: { limit: 0 } }), options),
  fetch: (baseUrl, params?, options?) => viaFetch.wrap(fetch, { baseUrl, params, ...options }),
  ky: (baseUrl, params?, options?) =>
    viaFetch.wrap(ky.create({ throwHttpErrors: false, retry: 0 }), { baseUrl, params, ...options }),
};

describe.each(Object.keys(LIBRARIES))("%s", (name) => {
  async function start(answer?, params?, options?) {
    const server = await serve(answer);
    return { server, api: LIBRARIES[name](`${server.url}/v1`, params, options) as any };
  }

  test("paths, $path, $with and $request work as ever", async () => {
    const { api, server } = await start(undefined, undefined, { headers: { "X-A": "1", "x-b": "1" } });
    expect(await api.users("a/b c").get({ page: 2 })).toEqual({ ok: true });
    await api
      .$path("files/{+key}?v=1")
      .$with({ params: { w: 1 }, headers: { "x-b": null } })
      .delete({ key: "a/b" });
    await api.items.$request("OPTIONS", { trailingSlash: true });
    expect(
      server.requests.map(({ method, url, headers }) => [method, url, headers["x-a"], headers["x-b"]]),
    ).toEqual([
      ["GET", "/v1/users/a%2Fb%20c?page=2", "1", "1"],
      ["DELETE", "/v1/files/a/b?v=1&w=1", "1", undefined],
      ["OPTIONS", "/v1/items/", "1", "1"],
    ]);
    expect([api.users(1).$url({ a: 1 }), `${api.users}`]).toEqual([
      `${server.url}/v1/users/1?a=1`,
      `${server.url}/v1/users`,
    ]);
  });

  test("baseUrl takes the place of the instance's base, with its templates, query and userinfo", async () => {
    const other = await serve();
    const baseUrl = `${other.url.replace("//", "//u:p@")}/{v}?key=1`;
    await (await start(undefined, undefined, { baseUrl, segments: { v: "v2" } })).api.a.get({ b: 2 });
    expect([other.last.url, other.last.headers.authorization]).toEqual(["/v2/a?key=1&b=2", "Basic dTpw"]);
  });

  test.each([
    [{ ids: [1, 2] }, { paramStyle: { arrays: "comma" } }, "ids=1,2"],
    [{ path: raw("a/b") }, {}, "path=a/b"],
    [new URLSearchParams("a=1&a=2"), {}, "a=1&a=2"],
  ])("we write the query %#, and the defaults stay", async (params, options, query) => {
    const { api, server } = await start(undefined, { key: "K" });
    await api.get(params, options);
    expect(server.last.url.split("?")[1].replace(/^key=K&|&key=K$/, "+")).toMatch(
      new RegExp(`^(\\+${query}|${query}\\+)$`),
    );
  });

  test.each([
    [{ a: "é" }, "application/json", '{"a":"é"}'],
    [json("text"), "application/json", '"text"'],
    [json(null), "application/json", "null"],
    [form({ a: [1, 2], b: "x y" }), "application/x-www-form-urlencoded", "a=1&a=2&b=x+y"],
    [content("a,b", "text/csv"), "text/csv", "a,b"],
    [content({ a: 1 }, "application/merge-patch+json"), "application/merge-patch+json", '{"a":1}'],
    [xml({ a: 1 }), "application/xml", '<?xml version="1.0" encoding="UTF-8"?><a>1</a>'],
    [file(Buffer.from("png"), { type: "image/png" }), "image/png", "png"],
    [file(new Blob(["blob"], { type: "image/png" })), "image/png", "blob"],
  ])("the body %# is sent in its own form", async (body, type, text) => {
    const { api, server } = await start();
    await api.a.post(body);
    expect([server.last.headers["content-type"].split(";")[0], server.last.text]).toEqual([type, text]);
  });

  test("multipart() is a FormData, whatever the default content-type", async () => {
    const { api, server } = await start(undefined, undefined, {
      headers: { "content-type": "application/json" },
    });
    await api.a.post(multipart({ n: [1, 2], f: file("x", { filename: "a.txt" }), meta: { a: 1 } }));
    const { body, headers } = server.last;
    const sent: any = await new Response(body, {
      headers: { "content-type": headers["content-type"] },
    }).formData();
    expect([[...sent.getAll("n")], sent.get("f").name, await sent.get("meta").text()]).toEqual([
      ["1", "2"],
      "a.txt",
      '{"a":1}',
    ]);
  });

  test("a result has the type that as promises", async () => {
    const { api } = await start((_, response) => sendJson(response, { n: 1 }));
    const get = (as) => api.get({}, { as });
    const TEXT = '{"n":1}';
    const [bytes, blob] = [await get("bytes"), await get("blob")];
    expect([await get("text"), await get("json")]).toEqual([TEXT, { n: 1 }]);
    expect([Object.prototype.toString.call(bytes), `${Buffer.from(bytes)}`]).toEqual([
      "[object Uint8Array]",
      TEXT,
    ]);
    expect([blob.type, await blob.text()]).toEqual(["application/json", TEXT]);
    expect(await new Response(await get("stream")).text()).toBe(TEXT);
    const response = await get("response");
    expect([response.status, response.headers.get("content-type"), await response.text()]).toEqual([
      200,
      "application/json",
      TEXT,
    ]);
    expect(await collect(await get(ndjson()))).toEqual([{ n: 1 }]);
  });

  test("events come as they arrive, and leaving closes the connection", async () => {
    let closed;
    const { api } = await start((_, response) => {
      closed = new Promise((resolve) => response.on("close", resolve));
      response.writeHead(200, { "content-type": "text/event-stream" }).write("data: 1\n\n");
    });
    for await (const { data } of await api.chat.post({}, { as: sse() })) {
      expect(data).toBe("1");
      break;
    }
    await closed;
  });

  test("schema checks the result, and result: full has the status and the headers", async () => {
    const { api, server } = await start((_, response) => sendJson(response, { n: "1" }, 201, { etag: "e" }));
    const { data, status, headers, url } = await api.a.get(
      {},
      { schema: z.object({ n: z.coerce.number() }), result: "full" },
    );
    expect([data, status, headers.get("etag"), url]).toEqual([{ n: 1 }, 201, "e", `${server.url}/v1/a`]);
    await expect(api.get({}, { schema: z.string() })).rejects.toMatchObject({ name: "ValidationError" });
  });

  test("pages follow Link, whose query beats the default params", async () => {
    const { api, server } = await start(
      ({ url }, response) =>
        sendJson(
          response,
          [url],
          200,
          url.includes("page=2") ? {} : { link: "<?page=2&per=9&q=a%20b>; rel=next" },
        ),
      { per: 5, key: "K" },
    );
    expect((await collect(api.rows.$paginate()))[1]).toBe("/v1/rows?page=2&per=9&q=a%20b&key=K");
    const next = ({ params }) => params.n === "1" && { n: 2 };
    await collect(api.$path("rows?n=1&x=1").$paginate({}, { next: (page) => next(page) || null }));
    expect(new URL(server.last.url, server.url).searchParams.getAll("n")).toEqual(["2"]);
  });

  test("signal and timeout stop a call, with the library's own error", async () => {
    const { api } = await start(() => {});
    for (const options of [{ timeout: 30 }, { signal: AbortSignal.timeout(30) }])
      await expect(api.get({}, options)).rejects.not.toBeInstanceOf(viaFetch.RestError);
  });

  test("bad input is a UsageError, and nothing is sent", async () => {
    const other = await serve();
    const { api, server } = await start();
    const refused: [() => unknown, RegExp][] = [
      [() => api.users(".."), /change the route/],
      [() => api.get({}, { retry: 2 }), /"retry".*createClient/],
      [() => api.$with({ auth: {} }), /"auth".*createClient/],
      [() => api.get({}, { result: true }), /"full"/],
      [() => api.get({}, { transport: { url: other.url } }), /cannot hold url/],
      [() => api.$path(new URL(other.url)).get(), /wrap stays on/],
      [() => api.get({}, { as: "buffer" }), /or a reader, not "buffer"/],
      [() => api.get({}, { as: sse({ reconnect: true }) }), /createClient/],
      [() => api.get({ headers: { a: 1 } }), /is an option/],
      [() => LIBRARIES[name]("", {}, { baseUrl: "https://{tenant}.api.test" }), /template in the host/],
      [() => api.a.post(multipart(["part"])), /multipart\/mixed/],
      [() => api.a.post(multipart({ f: ReadableStream.from([]) })), /stream in "f"/],
    ];
    for (const [call, message] of refused)
      await expect((async () => call())()).rejects.toMatchObject(usageError(message));
    expect([server.requests, other.requests]).toEqual([[], []]);
  });

  test("a header replaces a default in any letter case, and defaults are copied", async () => {
    const headers = { "X-A": "1", "x-b": "1" };
    const { api, server } = await start(undefined, undefined, { headers });
    headers["x-b"] = "changed";
    await api.$with({ headers: { "x-a": "2" } }).$request("patch", { headers: new Headers({ "X-c": "3" }) });
    await api.$with({ headers: { "x-a": "2" } }).get({}, { headers: { "X-A": 4 } });
    expect(
      server.requests.map(({ method, headers }) => [method, headers["x-a"], headers["x-b"], headers["x-c"]]),
    ).toEqual([
      ["PATCH", "2", "1", "3"],
      ["GET", "4", "1", undefined],
    ]);
  });

  test("a 204 is empty in every form, and its cookies are in the full result", async () => {
    const { api } = await start((_, response) =>
      response.writeHead(204, { "set-cookie": ["a=1=2; Path=/", "b="] }).end(),
    );
    const get = (as) => api.get({}, { as });
    expect([await get("text"), (await get("bytes")).length, (await get("blob")).size]).toEqual(["", 0, 0]);
    expect([await collect(await get("stream")), await collect(await get(ndjson()))]).toEqual([[], []]);
    expect((await get("response")).status).toBe(204);
    expect((await api.get({}, { result: "full" })).cookies).toEqual({ a: "1=2", b: "" });
  });

  test.each([false, true])("cancelling a stream closes the connection (while reading: %p)", async (reads) => {
    let closed;
    const { api } = await start((_, response) => {
      closed = new Promise((resolve) => response.on("close", resolve));
      response.writeHead(200).write("a");
    });
    const reader = (await api.get({}, { as: "stream" })).getReader();
    if (reads) {
      expect((await reader.read()).value).toHaveLength(1);
      void reader.read();
    }
    await reader.cancel();
    await closed;
  });

  test("a bad record is a ParseError that names its line", async () => {
    const { api } = await start((_, response) => response.end("1\n{\n"));
    await expect(collect(await api.get({}, { as: ndjson() }))).rejects.toMatchObject({
      name: "ParseError",
      line: 2,
    });
  });

  test("a DELETE whose filter is an empty list is refused where we would write it", async () => {
    const { api, server } = await start(undefined, { key: "K" });
    const outcome = await api.users.delete({ id: [] }).then(
      () => "sent",
      ({ name, message }) => `${name} ${/empty list/.test(message)}`,
    );
    expect(outcome).toBe(name.startsWith("axios") ? "sent" : "UsageError true");
    await api.users(7).delete({ tags: [] });
    expect(server.last.url).toBe("/v1/users/7?key=K");
  });

  test("neither a next page nor a path leaves the base", async () => {
    const other = await serve();
    const { api, server } = await start((_, response) =>
      sendJson(response, [], 200, { link: `<${other.url}>; rel=next` }),
    );
    await expect(collect(api.$paginate())).rejects.toMatchObject(usageError(/wrap stays on/));
    for (const path of [other.url.slice("http:".length), `/${other.url}`]) await api.$path(path).get();
    expect([server.requests.length, other.requests.length]).toEqual([3, 0]);
  });
});

describe("on fetch", () => {
  test("integers are exact, and errors are ours", async () => {
    const server = await serve(({ url, body }, response) =>
      response
        .writeHead(url === "/gone" ? 404 : 200, { "content-type": "application/json" })
        .end(url === "/bad" ? "{" : body),
    );
    const api = viaFetch.wrap(fetch, { baseUrl: server.url });
    expect([await api.echo.post([2n ** 60n]), await api.empty.get()]).toEqual([[2n ** 60n], undefined]);
    await expect(api.gone.post({ message: "no" })).rejects.toMatchObject({
      name: "HttpError",
      status: 404,
      body: { message: "no" },
    });
    await expect(api.bad.get()).rejects.toMatchObject({ name: "ParseError", url: `${server.url}/bad` });
  });

  test("any JSON reads and writes as it does on createClient", async () => {
    const integer = fc.oneof(fc.bigInt(), fc.bigInt(2n ** 53n - 3n, 2n ** 53n + 3n), fc.maxSafeInteger());
    const text = fc.oneof(
      fc.string({ unit: fc.constantFrom('"', "\\", "-", "12345678901234567890", ":") }),
      fc.string(),
    );
    const value = fc.anything({
      key: text,
      values: [integer, text, fc.double({ noNaN: true, noDefaultInfinity: true })],
    });
    const sent = [];
    const echo = async (_, { body }) => {
      sent.push(await new Response(body).text());
      return new Response(body, { headers: { "content-type": "application/json" } });
    };
    const clients = [
      viaFetch.wrap(echo, { baseUrl: "http://api.test" }),
      viaFetch.createClient("http://api.test", { fetch: echo }),
    ];
    const property = fc.asyncProperty(value, async (body) => {
      const [ours, theirs] = [await clients[0].post(json(body)), await clients[1].post(json(body))];
      expect([ours, sent.at(-2)]).toEqual([theirs, sent.at(-1)]);
    });
    await fc.assert(property, { seed: 14, numRuns: 300 });
  });

  test.each([
    [200, "text/plain", "é", "é"],
    [200, "application/vnd.api+json", "\ufeff[1]", [1]],
    [200, "application/json", " ", undefined],
    [200, "image/png", "png", new Uint8Array(Buffer.from("png"))],
    [200, "text/plain; charset=latin1", Buffer.from("é", "latin1"), { name: "ParseError" }],
    [200, "application/json", "<html>", { name: "ParseError", status: 200, text: "<html>" }],
    [502, "application/json", "<html>", { name: "HttpError", body: "<html>" }],
    [400, "application/problem+json", '{"title":"t"}', { name: "HttpError", problem: { title: "t" } }],
  ])("a %d of %s reads rightly, or says why not: %#", async (status, type, body, expected: any) => {
    const server = await serve((_, response) =>
      response.writeHead(status, { "content-type": type }).end(body),
    );
    const result = viaFetch.wrap(fetch, { baseUrl: server.url }).get();
    if (expected?.name) await expect(result).rejects.toMatchObject(expected);
    else expect(await result).toEqual(expected);
  });

  test.each([new Map(), { at: new Date(NaN) }, [NaN], { file: new Blob([]) }])(
    "what JSON would lose is refused: %p",
    (body) =>
      expect(viaFetch.wrap(fetch, { baseUrl: "http://127.0.0.1:1" }).post([body])).rejects.toMatchObject(
        usageError(/JSON cannot hold/),
      ),
  );

  test("node-fetch's streams are read too", async () => {
    const server = await serve((_, response) => response.end("1\n2\n"));
    const api = viaFetch.wrap(nodeFetch, { baseUrl: server.url });
    expect(await collect(await api.get({}, { as: ndjson() }))).toEqual([1, 2]);
  });

  test("the function gets native bodies untouched, a relative base as it is, and no signal unless asked", async () => {
    const calls = [];
    const mine = new Error("mine");
    const spy = (url, init) => (calls.push([url, init]), Promise.reject(mine));
    const api = viaFetch.wrap(spy, { baseUrl: "/api", transport: { next: { revalidate: 1 } } });
    const body = new FormData();
    await expect(api.users.post(body)).rejects.toBe(mine);
    await expect(api.get({ a: 1 }, { timeout: 1000 })).rejects.toBe(mine);
    expect(calls.map(([url, init]) => [url, init.body === body, "signal" in init, init.next])).toEqual([
      ["/api/users", true, false, { revalidate: 1 }],
      ["/api?a=1", false, true, { revalidate: 1 }],
    ]);
  });
});
