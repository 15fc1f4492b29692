import type { Delete, DynamicClient, Get, Head, Options, Patch, Post, Put } from "@restproxy/core";
import type { Reader, Resource, StandardSchema } from "@restproxy/core";
import { typeOf } from "./expect.js";

interface User {
  id: number;
  name: string;
}
interface Errors {
  404: { missing: string };
  "422": { fields: string[] };
  418: { teapot: true };
  "4XX": { hint: string };
  default: { trace: string };
}

interface Api extends Resource {
  users: Resource & {
    get: Get<User[], { page?: number; role?: "admin" | "guest" }>;
    head: Head;
    post: Post<User, { name: string; email?: string }, { params?: { dry?: boolean }; errors: Errors }>;
    (id: number): {
      get: Get<User>;
      put: Put<User, User, { headers: { "if-match": string } }>;
      patch: Patch<User, Partial<User> | undefined>;
      delete: Delete<undefined, undefined, { body?: { reason: string } }>;
    };
  };
  search: Resource & { get: Get<{ hits: User[]; cursor?: string }, { q: string; cursor?: string }> };
  tags: Resource & { get: Get<string[], { in?: string[] }, { paramStyle: { arrays: "comma" } }> };
  logout: Resource & { post: Post<undefined> };
}

declare const api: Api;
declare const dates: StandardSchema<Date[]>;
declare const rows: Reader<AsyncIterable<User>>;
declare const passedOn: Options;

export async function results() {
  typeOf(await api.users.get()).is<User[]>();
  typeOf(await api.users.get({ role: "admin" }, { timeout: 5 })).is<User[]>();
  typeOf(await api.users.head()).is<undefined>();
  typeOf(await api.users.post({ name: "a" }, { params: { dry: true } })).is<User>();
  typeOf(await api.users(1).put({ id: 1, name: "a" }, { headers: { "if-match": "1", x: 2 } })).is<User>();
  typeOf(await api.users(1).patch()).is<User>();
  typeOf(await api.users(1).delete({}, { body: { reason: "spam" } })).is<undefined>();
  typeOf(await api.logout.post()).is<undefined>();
  typeOf(await api.users.get({}, { as: "json" })).is<User[]>();
  typeOf(await api.users.get({}, { as: "text" })).is<string>();
  typeOf(await api.users.get({}, { as: rows })).is<AsyncIterable<User>>();
  typeOf(await api.users.get({}, { schema: dates })).is<Date[]>();
  typeOf(await api.users.get({}, passedOn)).is<User[]>();
  typeOf(await api.users.$with({ timeout: 5 })(1).get()).is<User>();
  typeOf(api.users.$path("beta/{id}")).is<DynamicClient>();
}

export async function failures() {
  const result = await api.users.post({ name: "a" }, { result: true });
  if (result.ok) return typeOf(result.data).is<User>();
  if (result.status === 404) typeOf(result.error.body).is<Errors[404]>();
  if (result.status === 422) typeOf(result.error.body).is<Errors[422]>();
  if (result.status === 418) typeOf(result.error.body).is<Errors[418]>();
  if (result.status === 409) typeOf(result.error.body).is<Errors["4XX"]>();
  if (result.status === 520) typeOf(result.error.body).is<Errors["default"]>();
  if (result.error.name === "HttpError" && result.error.status === 404)
    typeOf(result.error.body).is<Errors[404]>();
  if (result.error.name === "NetworkError") typeOf(result.error.code).is<string>();

  const plain = await api.users.get({}, { result: true, as: "bytes" });
  if (plain.ok) typeOf(plain.data).is<Uint8Array>();
  else if (plain.status === 404) typeOf(plain.error.body).is<unknown>();
}

export async function pages() {
  for await (const user of api.users.$paginate({ role: "guest" })) typeOf(user).is<User>();
  for await (const id of api.users.$paginate({}, { items: (page) => page.map((user) => user.id) }))
    typeOf(id).is<number>();
  for await (const date of api.users.$paginate({}, { schema: dates })) typeOf(date).is<Date>();
  const hits = api.search.$paginate(
    { q: "a" },
    { items: (page) => page.hits, next: ({ body }) => body.cursor && { cursor: body.cursor } },
  );
  for await (const hit of hits) typeOf(hit).is<User>();
}

export function mistakes() {
  // @ts-expect-error a misspelt path
  api.usres.get();
  // @ts-expect-error a verb that the path lacks
  api.logout.get();
  // @ts-expect-error a segment of the wrong type
  api.users("1");
  // @ts-expect-error a misspelt param
  api.users.get({ pgae: 1 });
  // @ts-expect-error a value outside the enum
  api.users.get({ role: "root" });
  // @ts-expect-error a param where there are none
  api.users(1).get({ page: 1 });
  // @ts-expect-error a required param left out
  api.search.get();
  // @ts-expect-error a required body left out
  api.users.post();
  // @ts-expect-error a misspelt body field
  api.users.post({ name: "a", emial: "b" });
  // @ts-expect-error a body where there is none
  api.logout.post({});
  // @ts-expect-error a misspelt param of a POST
  api.users.post({ name: "a" }, { params: { dry: true, wet: true } });
  // @ts-expect-error a required header left out
  api.users(1).put({ id: 1, name: "a" });
  // @ts-expect-error the style that the endpoint needs left out
  api.tags.get({ in: ["a"] });
  // @ts-expect-error the same, for pages
  api.tags.$paginate({ in: ["a"] });
  // @ts-expect-error an unknown option
  api.users.get({}, { timeuot: 1 });
  // @ts-expect-error pages that are no arrays need `items`
  api.search.$paginate({ q: "a" });
  // @ts-expect-error no GET to page through
  api.logout.$paginate();
}
