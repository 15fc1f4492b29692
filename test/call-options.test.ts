import { gzipSync } from "node:zlib";
import { describe, expect, test } from "@jest/globals";
import * as onAxios from "@restproxy/axios";
import { apiKeyAuth, form, UsageError } from "@restproxy/core";
import * as onGot from "@restproxy/got";
import axios from "axios";
import got from "got";
import { failure, sendJson, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const CODED = gzipSync('{"a":1}');
const coding = () =>
  serve((_, response) =>
    response.writeHead(200, { "content-type": "application/json", "content-encoding": "gzip" }).end(CODED),
  );
async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

describe.each(transports)("on $name", ({ name, createClient }) => {
  test("retry.when overrules the status and the method, and onRetry hears of each retry", async () => {
    const replies = [[200, "busy"], [0], [500, "broken"], [503, "final"]] as const;
    const server = await serve((_, response) => {
      const [status, state] = replies[server.requests.length - 1];
      return status ? sendJson(response, { state }, status, { "retry-after": "0" }) : response.destroy();
    });
    const heard = [];
    const retry = {
      limit: 9,
      delay: () => 1,
      when: async ({ response }) => response?.body.state !== "final",
      onRetry: ({ request, response, error, attempt, delay }) =>
        heard.push([request.method, response?.status ?? error.name, attempt, delay]),
    };
    expect((await failure(createClient(server.url).post({}, { retry }))).body).toEqual({ state: "final" });
    expect(heard).toEqual([
      ["POST", 200, 1, 0],
      ["POST", "NetworkError", 2, 1],
      ["POST", 500, 3, 0],
    ]);
  });

  test("with no verdict the rules hold, the limit always does, and the hook's own error is the call's", async () => {
    const server = await serve((_, response) => sendJson(response, {}, 503, { "retry-after": "0" }));
    const api = createClient(server.url);
    const mine = new Error("mine");
    await failure(api.get({}, { retry: { when: () => undefined } }));
    await failure(api.post({}, { retry: { when: () => undefined } }));
    await failure(api.put({}, { retry: { limit: 1, when: () => true } }));
    expect(await failure(api.delete({}, { retry: { when: () => Promise.reject(mine) } }))).toBe(mine);
    expect(server.requests.map(({ method }) => method).join()).toBe("GET,GET,GET,POST,PUT,PUT,DELETE");
  });

  test("validateStatus says which statuses are successes", async () => {
    const server = await serve(({ url }, response) => sendJson(response, { a: 1 }, Number(url.slice(1))));
    const api = createClient(server.url, { validateStatus: (status) => status >= 400 });
    expect(await api(503).get({}, { result: "full" })).toMatchObject({
      ok: true,
      status: 503,
      data: { a: 1 },
    });
    expect([(await failure(api(200).get({}, { result: "full" }))).status, server.requests.length]).toEqual([
      200, 2,
    ]);
  });

  test("decompress: false asks for identity and leaves a coded body, where the platform can", async () => {
    const server = await coding();
    const call = createClient(server.url, { decompress: false }).get({}, { result: "full" });
    if (name === "fetch")
      return expect([(await failure(call)) instanceof UsageError, server.requests]).toEqual([true, []]);
    const { data, headers } = await call;
    expect([[...data], headers.get("content-encoding"), server.last.headers["accept-encoding"]]).toEqual([
      [...CODED],
      "gzip",
      "identity",
    ]);
  });

  test("unmaskParams shows values in errors, but never what auth adds", async () => {
    const server = await serve(({ url }, response) =>
      url.includes("page")
        ? sendJson(response, {}, 404)
        : sendJson(response, [], 200, { link: "<?page=2&k=s3cret>; rel=next" }),
    );
    const api = createClient(server.url, { auth: apiKeyAuth({ query: "k", value: "s3cret" }) });
    const urlOf = async (call) => (await failure(call)).url.slice(server.url.length);
    expect(await urlOf(api.get({ page: 1, q: "a" }, { unmaskParams: ["page"] }))).toBe("/?page=1&q=***");
    expect(await urlOf(collect(api.$paginate({}, { unmaskParams: true })))).toBe("/?page=2&k=***");
  });

  test("$paginate pages a POST by its body", async () => {
    const server = await serve((_, response) =>
      sendJson(response, { hits: [server.requests.length], after: server.requests.length % 2 ? [7] : null }),
    );
    const paging = {
      method: "POST",
      items: ({ hits }) => hits,
      next: ({ body, params }) => body.after && { after: body.after, size: params.size + 1, drop: null },
    };
    const { search } = createClient(server.url);
    expect(
      await collect(search.$paginate({ index: "a" }, { ...paging, body: { size: 1, drop: 1 } })),
    ).toEqual([1, 2]);
    await collect(search.$paginate({}, { ...paging, body: form({ size: 1 }) }));
    expect(server.requests.map(({ url, text }) => `${url} ${text}`)).toEqual([
      '/search?index=a {"size":1,"drop":1}',
      '/search?index=a {"size":2,"after":[7]}',
      "/search size=1",
      "/search size=2&after=7",
    ]);
    expect(await failure(collect(search.$paginate({}, { body: {} })))).toBeInstanceOf(UsageError);
  });
});

test("an instance's own decompress: false is honoured where its transport can, and refused nowhere", async () => {
  const { url } = await coding();
  const hooks = { afterResponse: [(response) => response] };
  const able = [
    onAxios.createClient(axios.create({ baseURL: url, decompress: false })),
    onGot.createClient(got.extend({ prefixUrl: url, decompress: false })),
    onGot.createClient(got.extend({ prefixUrl: url, decompress: false, hooks })),
  ];
  for (const api of able)
    expect([[...(await api.get())], await api.get({}, { decompress: true })]).toEqual([[...CODED], { a: 1 }]);
  expect(
    await onAxios.createClient(axios.create({ baseURL: url, decompress: false, adapter: "fetch" })).get(),
  ).toEqual({ a: 1 });
});
