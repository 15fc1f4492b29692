import { expect, test } from "@jest/globals";
import { apiKeyAuth, oauth1 } from "@restproxy/core";
import { cache } from "@restproxy/plugins";
import { fake } from "../../../test/support/fake.js";

test.each([
  ["a key in the query", apiKeyAuth({ query: "key", value: "K" })],
  ["a key in a header", apiKeyAuth({ header: "x-key", value: "K" })],
  ["OAuth 1 in the query", oauth1({ consumerKey: "k", consumerSecret: "s", placement: "query" })],
])("with identity and %s, a query that an earlier plug-in adds keeps entries apart", async (_, auth) => {
  const localize = {
    exchange: (request, next, { context }) =>
      next(context.lang ? { ...request, url: `${request.url}&lang=${context.lang}` } : request),
  };
  const { api, requests } = fake(
    { auth, plugins: [localize, cache({ identity: () => "ann" })] },
    ({ url }) => ({
      headers: { "cache-control": "max-age=60" },
      body: /lang=(\w+)/.exec(url)?.[1] ?? "none",
    }),
  );
  const results = [];
  for (const lang of ["de", "fr", undefined, undefined])
    results.push(await api.get({ a: 1 }, { context: { lang } }));
  expect([results, requests.length]).toEqual([["de", "fr", "none", "none"], 3]);
});

test.each([
  ["header", (value) => apiKeyAuth({ header: "x-key", value })],
  ["query", (value) => apiKeyAuth({ query: "key", value })],
])(
  "an error that quotes a key from the %s is not stored for a call that has the next key",
  async (_, authOf) => {
    let count = 0;
    const options = { auth: authOf(() => `KEY-${++count}`), plugins: [cache({ identity: () => "ann" })] };
    const { api, requests } = fake(options, ({ url }) => ({
      status: 404,
      headers: { "cache-control": "max-age=60" },
      body: url.includes("quoting") ? `not for KEY-${count}` : "not here",
    }));
    for (const node of [api.quoting, api.quoting, api.plain, api.plain])
      await expect(node.get()).rejects.toThrow(/not (for \*\*\*|here)$/);
    expect(requests).toHaveLength(3);
  },
);

test("an error that quotes a key which a later plug-in renewed is not shared with the calls that waited", async () => {
  let key = "KEY-old";
  const renewing = {
    async exchange(request, next, info) {
      await new Promise((resolve) => setTimeout(resolve, 10));
      key = "KEY-new";
      return next(await info.authenticate(request));
    },
  };
  const auth = apiKeyAuth({ header: "x-key", value: () => key });
  const { api } = fake({ auth, plugins: [cache(), renewing] }, () => ({
    status: 400,
    body: `not for ${key}`,
  }));
  await Promise.all([api.get(), api.get()].map((call) => expect(call).rejects.toThrow(/not for \*\*\*$/)));
});

test("an error that quotes a key from the path is not stored for a call that has the next key", async () => {
  let count = 0;
  const auth = {
    authenticate: (request) => void (request.url = request.url.replace("/v1", `/KEY-${++count}`)),
  };
  const { api } = fake({ auth, plugins: [cache({ identity: () => "ann" })] }, ({ url }) => ({
    status: 404,
    headers: { "cache-control": "max-age=60" },
    body: `no ${new URL(url).pathname}`,
  }));
  for (const body of ["no /KEY-1/a", "no /KEY-2/a"])
    await expect(api.a.get()).rejects.toMatchObject({ body });
});
