// What a result is used as never decides its type: a wrong annotation, return type or argument is an error.
import { ndjson, sse } from "@restproxy/core";
import type { Delete, DynamicClient, Get, Head, Patch, Post, Put, Reader } from "@restproxy/core";
import type { Resource, Result, StandardSchema, TypedResult } from "@restproxy/core";

interface User {
  id: number;
}
interface Api {
  users: Resource & { get: Get<User[]>; head: Head; post: Post<User, User>; put: Put<User, User> };
  user: { patch: Patch<User, User>; delete: Delete };
  search: Resource & { get: Get<{ hits: User[] }> };
}
declare const api: Api;
declare const dynamic: DynamicClient;
declare const user: User;
declare const schema: StandardSchema<User>;
declare const listSchema: StandardSchema<User[]>;
declare const reader: Reader<User>;
declare function takesNumber(value: number): void;
declare function takesNumbers(values: AsyncIterable<number>): void;

export async function annotations() {
  // @ts-expect-error -- a list of users
  const a: number = await api.users.get();
  // @ts-expect-error -- a list of users
  const b: User = await api.users.get({}, { timeout: 5 });
  // @ts-expect-error -- a user
  const c: number = await api.users.post(user);
  // @ts-expect-error -- a user
  const d: number = await api.users.put(user);
  // @ts-expect-error -- a user
  const e: number = await api.user.patch(user);
  // @ts-expect-error -- undefined
  const f: number = await api.user.delete();
  // @ts-expect-error -- undefined
  const g: number = await api.users.head();
  // @ts-expect-error -- no `result: true` was given
  const h: TypedResult<User[]> = await api.users.get();
  // @ts-expect-error -- its data is a list of users
  const i: TypedResult<number> = await api.users.get({}, { result: true });
  // @ts-expect-error -- no `as` was given
  const j: string = await api.users.get();
  // @ts-expect-error -- a string
  const k: number = await api.users.get({}, { as: "text" });
  // @ts-expect-error -- the schema's output
  const l: number = await api.users.get({}, { schema });
  // @ts-expect-error -- the reader's output
  const m: number = await api.users.get({}, { as: reader });
  return [a, b, c, d, e, f, g, h, i, j, k, l, m];
}

export async function dynamicAnnotations() {
  // @ts-expect-error -- a string
  const a: number = await dynamic.get({}, { as: "text" });
  // @ts-expect-error -- bytes
  const b: number = await dynamic.post(1, { as: "bytes" });
  // @ts-expect-error -- a blob
  const c: number = await dynamic.get({}, { as: "blob" });
  // @ts-expect-error -- a stream
  const d: number = await dynamic.get({}, { as: "stream" });
  // @ts-expect-error -- a response
  const e: number = await dynamic.$request("OPTIONS", { as: "response" });
  // @ts-expect-error -- undefined
  const f: number = await dynamic.head();
  // @ts-expect-error -- the schema's output
  const g: number = await dynamic.get({}, { schema });
  // @ts-expect-error -- the reader's output
  const h: number = await dynamic.get({}, { as: reader });
  // @ts-expect-error -- a result
  const i: number = await dynamic.get({}, { result: true });
  // @ts-expect-error -- its data is a string
  const j: Result<number> = await dynamic.get({}, { as: "text", result: true });
  // @ts-expect-error -- the stated type
  const k: number = await dynamic.get<User>();
  // @ts-expect-error -- records
  const l: number = await dynamic.get({}, { as: ndjson() });
  // @ts-expect-error -- records of the schema's output
  const m: AsyncIterable<number> = await dynamic.get({}, { as: ndjson({ schema }) });
  // @ts-expect-error -- events whose data is text
  const n: AsyncIterable<{ data: number }> = await dynamic.get({}, { as: sse() });
  // @ts-expect-error -- events whose data is text
  const o: AsyncIterable<{ data: number }> = await dynamic.get({}, { as: sse({ until: "end" }) });
  return [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o];
}

// @ts-expect-error -- a list, not one user
export const returned = (): Promise<User> => api.users.get();
// @ts-expect-error -- the same, in an async function
export const awaited = async (): Promise<User> => api.users.get();
// @ts-expect-error -- a string
export const returnedText = (): Promise<User> => dynamic.get({}, { as: "text" });
// @ts-expect-error -- users
export const pages = (): AsyncIterable<number> => api.users.$paginate();

export async function asArguments() {
  // @ts-expect-error -- a list of users
  takesNumber(await api.users.get());
  // @ts-expect-error -- a string
  takesNumber(await dynamic.get({}, { as: "text" }));
  // @ts-expect-error -- users
  takesNumbers(api.users.$paginate());
  // @ts-expect-error -- users
  takesNumbers(api.search.$paginate({}, { items: (page) => page.hits }));
  // @ts-expect-error -- the schema's items
  takesNumbers(dynamic.$paginate({}, { schema: listSchema }));
}

// A dynamic result with nothing stated is `any`, so it still fits whatever it is given to.
export async function unstated(): Promise<User> {
  takesNumber(await dynamic.get());
  takesNumbers(dynamic.$paginate());
  const result: Result<User> = await dynamic.get({}, { result: true });
  return result.ok ? result.data : dynamic.users(1).get();
}

export async function full() {
  const typed = await api.users.get({}, { result: "full" });
  const stated = await dynamic.get<User>({}, { result: "full" });
  const text = await dynamic.get({}, { result: "full", as: "text" });
  const values: [User[], User, string, number] = [typed.data, stated.data, text.data, typed.status];
  // @ts-expect-error -- a list of users
  takesNumber(typed.data);
  return values;
}
