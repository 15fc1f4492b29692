// Real schemas and readers. Apart from the other cases, since those must compile with no further packages.
import { ndjson, sse, type DynamicClient, type Get, type Post } from "@restproxy/core";
import * as v from "valibot";
import { z } from "zod";
import { typeOf } from "./expect.js";

declare const dynamic: DynamicClient;
declare const typed: { get: Get<{ at: string }>; post: Post<string, { prompt: string }> };

export async function schemas() {
  const schema = z.object({ at: z.coerce.date() });
  typeOf(await dynamic.get({}, { schema })).is<{ at: Date }>();
  typeOf(await typed.get({}, { schema })).is<{ at: Date }>();
  typeOf(await typed.get({}, { schema: v.array(v.string()) })).is<string[]>();
  for await (const item of dynamic.$paginate({}, { schema: z.array(schema) })) typeOf(item.at).is<Date>();
}

export async function readers() {
  for await (const row of await dynamic.get({}, { as: ndjson<{ id: 1 }>() })) typeOf(row).is<{ id: 1 }>();
  for await (const row of await typed.get({}, { as: ndjson({ schema: z.number() }) }))
    typeOf(row).is<number>();
  for await (const { data } of await dynamic.post({}, { as: sse() })) typeOf(data).is<string>();
  for await (const { data } of await typed.post({ prompt: "" }, { as: sse() })) typeOf(data).is<string>();
}
