// Holds only without `noUncheckedIndexedAccess`, which turns a dynamic client's properties into `any`.
import type { DynamicClient } from "@restproxy/core";
import { typeOf } from "./expect.js";

export async function children(api: DynamicClient) {
  typeOf(api.users.admins).is<DynamicClient>();
  typeOf(await api.users(1).get<{ id: number }>()).is<{ id: number }>();
  typeOf(await api.secrets.delete.post(undefined, { as: "text" })).is<string>();
  // @ts-expect-error an id where the params go
  await api.users.delete(1);
}
