import { Validator } from "@cfworker/json-schema";
import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { entry, infer, runOn, schemaOfAnswers } from "./support.js";

const STRING = { type: "string" };
const INTEGER = { type: "integer" };
const named = (name: string) => ({ $ref: `#/components/schemas/${name}` });

describe("merging samples", () => {
  test("a field is required if every sample has it, and objects stay open", async () => {
    expect(await schemaOfAnswers({ a: 1, b: "2024-01-02T03:04:05Z" }, { a: 2, c: true })).toEqual({
      type: "object",
      required: ["a"],
      properties: { a: INTEGER, b: STRING, c: { type: "boolean" } },
    });
  });

  test.each([
    [["null"], {}],
    [["[]"], { type: "array", items: {} }],
    [["[]", '["a"]'], { type: "array", items: STRING }],
    [["null", '"a"'], { type: ["string", "null"] }],
    [["1", '"a"'], { type: ["integer", "string"] }],
    [["9007199254740991"], INTEGER],
    [["1", "-9007199254740993"], { type: "integer", format: "int64" }],
    [["9007199254740993", "0.5"], { type: "number" }],
    [["1", "10.0"], { type: "number" }],
    [["1e21"], { type: "number" }],
    [["{}"], { type: "object", additionalProperties: true }],
  ])("%j gives %j", async (texts, schema) => {
    const { schemaOf } = await infer(texts.map((text) => entry("/a", 0, { text: `{"[1.0]":${text}}` })));
    expect(schemaOf("/a").properties).toEqual({ "[1.0]": schema });
  });

  test("a sample with millions of escapes is read", async () => {
    const text = `{"a":"${"\\n".repeat(10_000_000)}","b":1.0}`;
    const { schemaOf } = await infer([entry("/a", 0, { text })]);
    expect(schemaOf("/a").properties).toEqual({ a: STRING, b: { type: "number" } });
  });

  test("what is nested too deep is unknown, and still gives a client", async () => {
    const text = `${'{"a":['.repeat(20_000)}${"]}".repeat(20_000)}`;
    expect(await runOn("client", [entry("/a", 0, { text })])).toMatchObject({ code: 0 });
  });
});

describe("maps", () => {
  test.each([
    "7",
    "3f2b8c1e-0a4d-4e6f-9b7a-5c1d2e3f4a5b",
    "507f1f77bcf86cd799439011",
    "2024-01-02",
    "10.0.0.1",
    "ann@example.com",
    "https://example.com/a",
    "cus_9s6XKzkNRiz8i3",
    "U012AB3CD",
    "user:12",
  ])("an object with the key %s is a map", async (key) => {
    expect(await schemaOfAnswers({ [key]: 1 })).toEqual({ type: "object", additionalProperties: INTEGER });
  });

  test("names with digits or signs stay fields", async () => {
    const names = [
      "+1",
      "-1",
      "sha256",
      "address_line1",
      "oauth2Token",
      "sha256WithRsa2048Encryption",
      "b2b2cCustomer",
      "x509Certificate",
      "@odata.context",
      "i18n",
    ];
    const schema = await schemaOfAnswers(Object.fromEntries(names.map((name) => [name, 1])));
    expect(schema.required).toEqual(names);
  });

  test("ids beside named fields are allowed, and are not written down", async () => {
    expect(await schemaOfAnswers({ total: 1, 4711: {} })).toEqual({
      type: "object",
      required: ["total"],
      properties: { total: INTEGER },
      additionalProperties: true,
    });
  });

  test("an object whose samples seldom share a key is a map", async () => {
    const answers = [..."abcdef"].map((letter) => ({ [`${letter}nn`]: 1, [`${letter}ob`]: 2 }));
    expect(await schemaOfAnswers(...answers)).toEqual({ type: "object", additionalProperties: INTEGER });
  });
});

describe("pooling", () => {
  test("objects with the same keys become one named schema, which learns from every place", async () => {
    const { document, schemaOf } = await infer([
      entry("/posts", [
        { title: "a", author: { id: 1, bio: "b" } },
        { title: "b", author: null },
      ]),
      entry("/users/1", { id: 1, bio: null }),
    ]);
    expect(document.components.schemas).toEqual({
      User: {
        type: "object",
        required: ["id", "bio"],
        properties: { id: INTEGER, bio: { type: ["string", "null"] } },
      },
    });
    expect(schemaOf("/users/{userId}")).toEqual(named("User"));
    expect(schemaOf("/posts").items.properties.author).toEqual({ anyOf: [named("User"), { type: "null" }] });
  });

  test("a tree becomes a schema that refers to itself", async () => {
    const { document } = await infer([
      entry("/folders", { name: "a", children: [{ name: "b", children: [] }] }),
    ]);
    expect(document.components.schemas.Folder.properties.children.items).toEqual(named("Folder"));
  });

  test("envelopes around different things stay apart, and an empty one borrows nothing", async () => {
    const { schemaOf } = await infer([
      entry("/drafts", { data: [], total: 0 }),
      entry("/orders", { data: [{ id: 1, sum: 2 }], total: 1 }),
      entry("/tags", { data: [{ id: 1 }], total: 1 }),
    ]);
    const itemsAt = (path: string) => schemaOf(path).properties.data.items;
    expect(itemsAt("/drafts")).toEqual({});
    expect(itemsAt("/orders").required).toEqual(["id", "sum"]);
    expect(itemsAt("/tags").properties).toEqual({ id: INTEGER });
  });

  test("a field that a request leaves out stays required in responses", async () => {
    const answer = { a: 1, b: 2 };
    const { schemaOf } = await infer([{ a: 1 }, { b: 2 }].map((sent) => entry("PATCH /a", answer, { sent })));
    expect(schemaOf("/a", "patch").required).toEqual(["a", "b"]);
  });

  test("every sample fits its operation's schema, however objects are pooled", async () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 5, depthSize: "xlarge" },
        fc.constantFrom(null, 1, 0.5, "a"),
        fc.array(tie("value"), { maxLength: 3 }),
        fc.dictionary(fc.constantFrom("id", "a", "7"), tie("value"), { noNullPrototype: true }),
        fc.record({ id: fc.constant(1), a: tie("value") }, { noNullPrototype: true }),
      ),
    }));
    const calls = fc.array(fc.tuple(fc.constantFrom("/a", "/b", "/c", "/d"), value), {
      minLength: 4,
      maxLength: 12,
    });
    await fc.assert(
      fc.asyncProperty(calls, async (samples) => {
        const { document, schemaOf } = await infer(samples.map(([path, answer]) => entry(path, answer)));
        for (const [path, answer] of samples) {
          const schema = { allOf: [schemaOf(path)], components: document.components ?? {} };
          expect(new Validator(structuredClone(schema), "2020-12").validate(answer).errors).toEqual([]);
        }
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});
