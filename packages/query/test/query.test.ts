import { describe, expect, test } from "@jest/globals";
import { wrap } from "@restproxy/fetch";
import { infiniteQueryOptions, mutationOptions, queryKey, queryOptions } from "@restproxy/query";
import { createClient } from "@restproxy/undici";
import {
  dehydrate,
  hashKey,
  hydrate,
  InfiniteQueryObserver,
  MutationObserver,
  QueryClient,
  QueryObserver,
  skipToken,
} from "@tanstack/query-core";
import { failure, sendJson, serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";

const newClient = () =>
  new QueryClient({
    defaultOptions: { queries: { gcTime: Infinity, retryDelay: 0 }, mutations: { gcTime: Infinity } },
  });
const BASE = "http://127.0.0.1:1/v1";

test("keys are plain JSON, differ whenever the request does, and hold no default param", () => {
  const api = createClient(BASE, { params: { key: "s3cret" } });
  const keys = [
    queryOptions(api.users),
    queryOptions(api.users, { id: 2n ** 64n }),
    queryOptions(api.users, new URLSearchParams("id=1&id=2")),
    queryOptions(api.users, { since: new Date(0) }),
    queryOptions(api.users, { key: null }),
    queryOptions(api.users, {}, { scope: "ann" }),
    queryOptions(api.users.$with({ params: { key: "s3cret too" } })),
    queryOptions(api.$path("users?a=1")),
    queryOptions(api.users("a/b")),
    queryOptions(api.users.a.b),
    queryOptions(api.$path("users/{id}"), { id: 7 }),
    queryOptions(createClient(`${BASE}0`, { params: { key: "s3cret" } }).users),
    infiniteQueryOptions(api.users),
  ].map((options) => options.queryKey);
  expect(new Set(keys.map(hashKey)).size).toBe(keys.length);
  expect(JSON.parse(JSON.stringify(keys))).toEqual(keys);
  expect(JSON.stringify(keys)).not.toContain("s3cret");
  expect(hashKey(queryKey(api.users, { b: 2, a: 1 }))).toBe(
    hashKey(queryOptions(api.users, { a: 1, b: 2 }).queryKey),
  );
});

test("a node's key covers all below it, and no neighbour", () => {
  const api = createClient(BASE, { trailingSlash: true });
  const client = newClient();
  const all = [
    queryOptions(api.users, { page: 2 }),
    queryOptions(api.users(1).repos, {}, { scope: "ann" }),
    infiniteQueryOptions(api.users),
    queryOptions(api["users-old"]),
    queryOptions(api),
  ];
  all.forEach(({ queryKey }, index) => client.setQueryData(queryKey as any, index));
  const matches = (queryKey) => client.getQueriesData({ queryKey }).map(([, index]) => index);
  expect([matches(queryKey(api.users)), matches(queryKey(api.users, undefined, { scope: "ann" }))]).toEqual([
    [0, 1, 2],
    [1],
  ]);
});

const wrapped = { name: "wrap", createClient: (baseUrl): any => wrap(fetch, { baseUrl }) };
describe.each([...transports, wrapped])("on $name", ({ createClient }) => {
  test("only TanStack retries, an empty body is null, and a mutation sends its variables", async () => {
    const server = await serve(({ url }, response) => response.writeHead(url === "/down" ? 503 : 204).end());
    const [api, client] = [createClient(server.url), newClient()];
    expect((await failure(client.fetchQuery({ ...queryOptions(api.down), retry: 3 }))).status).toBe(503);
    expect(server.requests).toHaveLength(4);
    expect(await client.fetchQuery(queryOptions(api.empty))).toBeNull();
    await new MutationObserver(client, mutationOptions(api.users, "put", { headers: { a: "1" } })).mutate({
      name: "Ann",
    });
    expect(server.last).toMatchObject({ method: "PUT", text: '{"name":"Ann"}', headers: { a: "1" } });
  });

  test("a cancelled query ends its request, and skipToken sends none", async () => {
    const client = newClient();
    let onClose;
    const closed = new Promise((resolve) => (onClose = resolve));
    const server = await serve((_, response) => (response.on("close", onClose), client.cancelQueries()));
    const api = createClient(server.url);
    for (const options of [queryOptions(api.a, skipToken), queryOptions(skipToken)])
      new QueryObserver(client, options as any).subscribe(() => {});
    await Promise.all([failure(client.fetchQuery(queryOptions(api.slow))), closed]);
    expect(server.requests.map(({ url }) => url)).toEqual(["/slow"]);
  });

  test.each([
    ["Link", undefined],
    ["next", ({ body, params }) => (body[0] < 3 ? { page: (params.page ?? 1) + 1 } : null)],
  ])(
    "pages follow %s, also after the cache has travelled as JSON, and when it is refetched",
    async (_, next) => {
      const server = await serve(({ url }, response) => {
        const page = Number(/page=(\d)/.exec(url)?.[1] ?? 1);
        sendJson(response, [page], 200, page < 3 ? { link: `<?q=a&page=${page + 1}>; rel="next"` } : {});
      });
      const options = () => infiniteQueryOptions(createClient(server.url).items, { q: "a" }, { next });
      const [onServer, inBrowser] = [newClient(), newClient()];
      await onServer.prefetchInfiniteQuery(options());
      hydrate(inBrowser, JSON.parse(JSON.stringify(dehydrate(onServer))));
      const observer = new InfiniteQueryObserver(inBrowser, options());
      await observer.fetchNextPage();
      await observer.fetchNextPage();
      const { data, hasNextPage } = (await observer.refetch()) as any;
      expect([data.pages, hasNextPage]).toEqual([[[1], [2], [3]], false]);
      const urls = ["/items?q=a", "/items?q=a&page=2", "/items?q=a&page=3"];
      expect(server.requests.map(({ url }) => url)).toEqual([...urls, ...urls]);
    },
  );
});
