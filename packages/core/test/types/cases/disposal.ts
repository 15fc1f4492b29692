// Needs `esnext.disposable` or @types/node; the other cases must also compile without.
import type { DynamicClient, Resource } from "@restproxy/core";

export async function disposal(dynamic: DynamicClient, typed: Resource) {
  await dynamic[Symbol.asyncDispose]();
  await typed[Symbol.asyncDispose]();
}
