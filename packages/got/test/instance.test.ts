import { getEventListeners } from "node:events";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "@jest/globals";
import { bearerAuth, createClient, multipart, oauth2ClientCredentials } from "@restproxy/got";
import got from "got";
import { CookieJar } from "tough-cookie";
import { failure, sendJson, serve } from "../../../test/support/server.js";

const OURS = /^(host|accept|accept-encoding|user-agent|connection)$/;
const summary = ({ url, headers }) => [
  url,
  Object.fromEntries(Object.entries(headers).filter(([name]) => !OURS.test(name))),
];

async function wrap(options, answer?, ours?) {
  const server = await serve(
    answer && ((request, response) => answer(request, response, server.requests.length)),
  );
  const instance = got.extend({ prefixUrl: `${server.url}/v1`, responseType: "json", ...options });
  return { server, instance, api: createClient(instance, ours) };
}

/** Makes one GET directly and one through a wrapper, each on an instance and a server of its own. */
async function sideBySide(options: () => object, answer?) {
  const [theirs, ours] = [await wrap(options(), answer), await wrap(options(), answer)];
  const direct = await theirs.instance("users", { searchParams: { page: 2 } }).then(
    ({ body }) => body,
    () => "failed",
  );
  const value = await ours.api.users.get({ page: 2 }).catch(() => "failed");
  const sorted = ({ server }) =>
    server.requests.map(summary).map(([url, headers]) => [url.split(/[?&]/).sort(), headers]);
  expect([value, sorted(ours)]).toEqual([direct, sorted(theirs)]);
  return { value, requests: ours.server.requests };
}

const needsFresh = ({ headers }, response) =>
  sendJson(response, headers.authorization ?? null, headers.authorization === "fresh" ? 200 : 401);
const refresh = (response, retry) =>
  response.statusCode === 401 ? retry({ headers: { authorization: "fresh" } }) : response;

describe("beside a direct call", () => {
  test("prefixUrl, headers, searchParams and a username", async () => {
    const { requests } = await sideBySide(() => ({
      headers: { "X-A": "1" },
      searchParams: { key: "K" },
      username: "me",
      password: "pw",
    }));
    expect(requests.map(summary)).toEqual([
      ["/v1/users?page=2&key=K", { "x-a": "1", authorization: `Basic ${btoa("me:pw")}` }],
    ]);
  });

  test("beforeRequest hooks and handlers", async () => {
    const { requests } = await sideBySide(() => ({
      context: { token: "t" },
      hooks: { beforeRequest: [async (options) => void (options.headers["x-hook"] = options.context.token)] },
      handlers: [(options, next) => ((options.headers["x-handler"] = "1"), next(options))],
    }));
    expect(requests[0].headers).toMatchObject({ "x-hook": "t", "x-handler": "1" });
  });

  test("an afterResponse refresh", async () => {
    expect((await sideBySide(() => ({ hooks: { afterResponse: [refresh] } }), needsFresh)).value).toBe(
      "fresh",
    );
  });

  test.each([
    (response) => Object.assign(response, { body: response.body.ok }),
    (response) => ((response.body.more = 1), response),
  ])("an afterResponse hook's changed body is the result", async (hook) =>
    expect((await sideBySide(() => ({ hooks: { afterResponse: [hook] } }))).value).not.toEqual({ ok: true }),
  );

  test("a cookie jar", async () => {
    const answer = (_, response, count) =>
      sendJson(response, {}, count > 1 ? 200 : 302, { location: "/next", "set-cookie": "a=1; Path=/" });
    expect(
      (await sideBySide(() => ({ cookieJar: new CookieJar() }), answer)).requests[1].headers.cookie,
    ).toBe("a=1");
  });

  test.each([0, 1])("a retry limit of %i is not multiplied", async (limit) => {
    const retry = { limit, calculateDelay: ({ attemptCount }) => (attemptCount > limit ? 0 : 1) };
    for (const hooks of [{}, { afterResponse: [refresh] }]) {
      expect(
        (
          await sideBySide(
            () => ({ retry, hooks }),
            (_, response) => sendJson(response, {}, 503),
          )
        ).requests,
      ).toHaveLength(limit + 1);
    }
  });

  test("maxRedirects", async () => {
    expect(
      (
        await sideBySide(
          () => ({ maxRedirects: 1 }),
          (_, response) => sendJson(response, {}, 302, { location: "/b" }),
        )
      ).requests,
    ).toHaveLength(2);
  });
});

test("followRedirect: false makes a 302 an ordinary status, and timeout.request is per attempt", async () => {
  const answer = (_, response, count) => count > 1 && sendJson(response, {}, 302, { location: "/b" });
  const { api, server } = await wrap({ followRedirect: false, timeout: { request: 300 } }, answer);
  await expect(api.get()).rejects.toMatchObject({ name: "HttpError", status: 302 });
  expect(server.requests).toHaveLength(2);
});

test("calls through an instance with no hooks share nothing, and a call's own hook sees today's context", async () => {
  const { api, server, instance } = await wrap({ headers: { "x-a": "1" }, context: { user: "ann" } });
  await Promise.all([api.a.post("text", { headers: { "X-B": "2", "x-a": null } }), api.b.get({ c: 3 })]);
  expect(server.requests.map(summary).sort()).toEqual([
    ["/v1/a", { "x-b": "2", "content-type": expect.stringContaining("text/plain"), "content-length": "4" }],
    ["/v1/b?c=3", { "x-a": "1" }],
  ]);

  instance.defaults.options.context.user = "bob";
  const beforeRequest = [({ headers, context }) => void (headers["x-user"] = context.user)];
  await api.get({}, { transport: { hooks: { beforeRequest } } });
  expect(server.last.headers["x-user"]).toBe("bob");
});

test("later changes to the defaults count, ours beat them, and the instance is not changed", async () => {
  const { api, server, instance } = await wrap(
    { mutableDefaults: true, searchParams: { a: 1, b: 1 }, username: "u" },
    undefined,
    { auth: bearerAuth("t"), params: { b: null } },
  );
  instance.defaults.options.headers["x-late"] = "1";
  await api.get({ a: 2 });
  expect(summary(server.last)).toEqual(["/v1/?a=2", { "x-late": "1", authorization: "Bearer t" }]);
  expect([`${instance.defaults.options.searchParams}`, instance.defaults.options.username]).toEqual([
    "a=1&b=1",
    "u",
  ]);
});

test("an instance's signal keeps no listener", async () => {
  const { signal } = new AbortController();
  await (await wrap({ signal })).api.get();
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

describe("with an afterResponse hook", () => {
  const options = { hooks: { afterResponse: [refresh] } };

  test("an untouched body is read from its bytes, decoded, and within the limit", async () => {
    const body = gzipSync(`[9007199254740993${" ".repeat(100_000)}]`);
    const { api } = await wrap(options, (_, response) =>
      response.writeHead(200, { "content-encoding": "gzip" }).end(body),
    );
    expect(await api.get()).toEqual([9007199254740993n]);
    await expect(api.get({}, { maxResponseSize: 1000 })).rejects.toMatchObject({ name: "LimitError" });
  });

  test("text is read although the instance expects JSON", async () => {
    expect(await (await wrap(options, (_, response) => response.end("plain"))).api.get()).toBe("plain");
  });

  test("a replay sends a multipart body again, and never a spent stream", async () => {
    const { api, server } = await wrap(options, needsFresh);
    await api.post(multipart({ a: 1 }));
    expect(server.last.text).toBe(server.requests[0].text);
    await expect(api.post(new Blob(["a"]).stream())).rejects.toMatchObject({ status: 401 });
    expect(server.requests).toHaveLength(3);
  });
});

test.each(["beforeRequest", "afterResponse"])(
  "the error of a %s hook reaches the caller unchanged, unretried",
  async (hook) => {
    const errors = [new Error("mine")];
    const [mine] = errors;
    expect(
      await failure((await wrap({ hooks: { [hook]: [() => Promise.reject(errors.pop())] } })).api.get()),
    ).toBe(mine);
  },
);

test.each(["a redirect", "$path(url)", "a token call"])(
  "nothing of the instance's reaches another origin by %s",
  async (way) => {
    const other = await serve((_, response) => sendJson(response, { access_token: "t" }));
    const url = `${other.url}/?own=1`;
    const add = (options) => {
      options.headers["x-added"] = "SECRET";
      options.url.searchParams.set("added", "SECRET");
      options.username = "SECRET";
    };
    const { api } = await wrap(
      {
        headers: { "x-key": "SECRET" },
        searchParams: { key: "SECRET" },
        password: "SECRET",
        hooks: { beforeRequest: [add], afterResponse: [refresh] },
      },
      (_, response) => response.writeHead(way === "a redirect" ? 302 : 204, { location: url }).end(),
    );
    if (way === "a token call")
      await api.get(
        {},
        {
          auth: oauth2ClientCredentials({
            tokenUrl: url,
            clientId: "a",
            clientSecret: "b",
            clientAuth: "body",
          }),
        },
      );
    else await (way === "a redirect" ? api : api.$path(new URL(url))).get();
    expect([other.last.url, other.last.headers.authorization]).toEqual(["/?own=1", undefined]);
    expect(JSON.stringify(other.last.headers)).not.toContain("SECRET");
  },
);

test("an instance with no prefixUrl needs a baseUrl or a URL", async () => {
  const server = await serve();
  await expect(createClient(got).get()).rejects.toMatchObject({ name: "UsageError" });
  expect(await createClient(got).$path(new URL(server.url)).get()).toEqual({ ok: true });
  expect(await createClient(got, { baseUrl: server.url }).get()).toEqual({ ok: true });
});

describe("handlers and hooks, beside a direct call", () => {
  const moved = (_, response, count) =>
    sendJson(response, { data: "007" }, count > 1 ? 200 : 302, { location: "/b" });
  const refuse = () => Promise.reject(new Error("mine"));

  test.each([
    [
      "an async handler",
      { handlers: [async (options, next) => ((options.headers.a = await "1"), next(options))] },
    ],
    [
      "a handler that reads the response",
      { handlers: [(options, next) => next(options).then((response) => response)] },
    ],
    [
      "a hook that refuses a 3xx",
      { hooks: { afterResponse: [(response) => (response.statusCode < 300 ? response : refuse())] } },
    ],
    [
      "a hook that unwraps text",
      { hooks: { afterResponse: [(response) => Object.assign(response, { body: response.body.data })] } },
    ],
    [
      "an init hook",
      { hooks: { init: [(raw) => void (raw.searchParams = { ...raw.searchParams, key: "K" })] } },
    ],
    ["a password with a percent sign", { username: "a", password: "100%" }],
  ])("%s", async (name, options) => {
    const { value } = await sideBySide(() => options, /hook that/.test(name) ? moved : undefined);
    expect(value).not.toBe("failed");
  });

  test("a refusal of beforeRedirect, and a retry list, are obeyed", async () => {
    expect((await sideBySide(() => ({ hooks: { beforeRedirect: [refuse] } }), moved)).requests).toHaveLength(
      1,
    );
    expect(
      (
        await sideBySide(
          () => ({ retry: { methods: ["PUT"] } }),
          (_, response) => sendJson(response, {}, 503),
        )
      ).requests,
    ).toHaveLength(1);
    await expect((await wrap({ followRedirect: () => false }, moved)).api.get()).rejects.toMatchObject({
      name: "RedirectError",
    });
  });

  test("a replay reads the cookie jar again", async () => {
    const options = () => {
      const cookieJar = new CookieJar();
      cookieJar.setCookieSync("s=old", "http://127.0.0.1/");
      const signIn = (response, retry) =>
        response.statusCode === 401
          ? (cookieJar.setCookieSync("s=new", "http://127.0.0.1/"), retry({}))
          : response;
      return { cookieJar, hooks: { afterResponse: [signIn] } };
    };
    const answer = ({ headers }, response) =>
      sendJson(response, headers.cookie, headers.cookie === "s=new" ? 200 : 401);
    expect((await sideBySide(options, answer)).value).toBe("s=new");
  });

  test("an async handler works on a streamed call, and its error reaches the caller", async () => {
    const { api } = await wrap({
      handlers: [async (options, next) => ((await options.headers.refuse) ? refuse() : next(options))],
    });
    expect(await (await api.post(undefined, { as: "response" })).json()).toEqual({ ok: true });
    for (const as of ["json", "stream"])
      await expect(api.get({}, { as, headers: { refuse: 1 } } as any)).rejects.toThrow(/^mine$/);
  });

  test("a hook sees a JSON body as text", async () => {
    const { api, server } = await wrap({
      hooks: { beforeRequest: [(options) => void (options.headers.signed = `${options.body}`)] },
    });
    await api.post({ a: 1 });
    expect(server.last.headers.signed).toBe('{"a":1}');
  });
});
