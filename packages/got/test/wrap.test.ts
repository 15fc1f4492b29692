import { expect, test } from "@jest/globals";
import { wrap } from "@restproxy/got";
import got, { HTTPError } from "got";
import { collect, usageError } from "../../../test/support/fake.js";
import { sendJson, serve } from "../../../test/support/server.js";

/** Makes the same two calls directly and through `wrap`, each on an instance and a server of its own. */
async function sideBySide(options: () => object, answer = (_, response, count) => sendJson(response, count)) {
  async function run(call) {
    const server = await serve((request, response) => answer(request, response, server.requests.length));
    const instance = got.extend({ prefixUrl: server.url, responseType: "json", ...options() });
    const results = [];
    for (let count = 0; count < 2; count++)
      results.push(await call(instance).catch((error) => [error instanceof HTTPError, error.code]));
    return {
      results,
      requests: server.requests.map(({ url, headers: { host: _, ...headers } }) => ({ url, headers })),
    };
  }
  const direct = await run((instance) =>
    instance("users/1", { searchParams: { a: 1 } }).then((value) => (value.rawBody ? value.body : value)),
  );
  const wrapped = await run((instance) => wrap(instance).users(1).get({ a: 1 }));
  expect(wrapped).toEqual(direct);
  return wrapped;
}

const unwrapping = async (options, next) => (await next(options)).body;

test("handlers, also one that unwraps", async () => {
  const tagging = (options, next) => ((options.headers["x-handler"] = "1"), next(options));
  const { results, requests } = await sideBySide(() => ({ handlers: [tagging, unwrapping] }));
  expect([results, requests[0].headers["x-handler"]]).toEqual([[1, 2], "1"]);
});

test("hooks, with a replay after a 401 and a changed error", async () => {
  const hooks = {
    beforeRequest: [({ headers, url }) => void (headers.signed = url.search)],
    afterResponse: [
      (response, retry) => (response.statusCode === 401 ? retry({ headers: { token: "t" } }) : response),
    ],
    beforeError: [(error) => Object.assign(error, { code: "MINE" })],
  };
  const { results } = await sideBySide(
    () => ({ hooks }),
    (_, response, count) => sendJson(response, count, [401, 200, 404][count - 1]),
  );
  expect(results).toEqual([2, [true, "MINE"]]);
});

test("the cache", async () => {
  const answer = (_, response, count) => sendJson(response, count, 200, { "cache-control": "max-age=60" });
  expect((await sideBySide(() => ({ cache: new Map() }), answer)).results).toEqual([1, 1]);
});

test("pages follow Link behind a handler that unwraps", async () => {
  const server = await serve(({ url }, response) =>
    sendJson(response, [url], 200, url.includes("page") ? {} : { link: "<?page=2>; rel=next" }),
  );
  expect(
    await collect(wrap(got.extend({ prefixUrl: server.url, handlers: [unwrapping] })).a.$paginate()),
  ).toEqual(["/a", "/a?page=2"]);
});

test("arrays and dates, which got cannot write, are written by us", async () => {
  const server = await serve();
  await wrap(got.extend({ prefixUrl: server.url, searchParams: { key: "K" } })).get({
    ids: [1, 2],
    on: new Date(0),
  });
  expect(server.last.url).toBe("/?ids=1&ids=2&on=1970-01-01T00%3A00%3A00.000Z&key=K");
});

test("an instance with no prefixUrl needs baseUrl", () =>
  expect(wrap(got).a.get()).rejects.toMatchObject(usageError(/baseUrl/)));
