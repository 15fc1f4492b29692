import { createClient, form, json, ndjson, raw } from "@restproxy/axios";
import { describe, expect, test } from "vitest";
import { signingInstance } from "./aws.js";

describe.each([{}, { params: { v: 1 }, headers: { "Content-Type": "application/json" } }])(
  "aws4-axios, with %j",
  (config) => {
    test.each([
      (api) => api.items("a b").get({ q: "x y", ids: [1, 2] }),
      (api) =>
        api.items.get({ ids: [1, 2], r: raw("a/b") }, { paramStyle: { arrays: "comma" }, fields: { f: 1 } }),
      (api) => api.items.post({ name: "é", id: 9007199254740993n }),
      (api) => api.items.post(json("text")),
      (api) => api.items.post("text"),
      (api) => api.items.post(form({ a: [1, 2] }), { fields: { b: 1 } }),
      (api) => api.items.post(undefined, { fields: { b: 1 } }),
      (api) => api.items.put(Uint8Array.of(0xff, 0)),
      (api) => api.items.post(),
      (api) => api.items(1).delete(),
      async (api) => (await (await api.items.get({}, { as: ndjson() })).next()).value,
    ])("signs what is sent: %s", async (call) => {
      const { instance } = await signingInstance(config);
      expect(await call(createClient(instance))).toBe(true);
    });
  },
);

test("the server can tell a wrong signature", async () => {
  const { instance } = await signingInstance();
  const configureRequest = (request) => (request.url += "?added=1");
  expect(await createClient(instance, { configureRequest }).items.get()).toBe(false);
});
