import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { fake } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

const read = (type, body, options?, status = 200) =>
  fake({}, () => ({ type, body, status })).api.post(undefined, options);
const JSON_TYPE = "application/json";

test.each([
  ["text/x-json", "1", 1],
  ["Application/JSON; charset=UTF-8", "false", false],
  [undefined, "{}", {}],
  [undefined, "é", "é"],
  [undefined, Uint8Array.of(0xff), Uint8Array.of(0xff)],
  ["text/plain", "[not json", "[not json"],
  ["text/javascript", '{"a":1}', { a: 1 }],
  ["text/html", "ok", "ok"],
  ["application/xml", "<a/>", "<a/>"],
  ["application/x-www-form-urlencoded", "a=1", "a=1"],
  ["application/octet-stream", "{}", Uint8Array.of(123, 125)],
  ["text/plain; charset=nonsense", "é", "é"],
  ['text/plain; charset="shift_jis"', Uint8Array.of(0x82, 0xa0), "あ"],
  ["text/plain; charset=iso-8859-1", "\ufeffé", "é"],
  ["text/plain", Uint8Array.of(0xfe, 0xff, 0, 0xe9), "é"],
])("%s %p is read as %p", async (type, body, expected) => {
  expect(await read(type, body)).toEqual(expected);
});

test.each([Uint8Array, Buffer])(
  "a %p that is not valid in its charset is a ParseError, and as: text reads it",
  async (Bytes) => {
    const body = Bytes.from([0x63, 0xe9]);
    await expect(read("text/plain", body)).rejects.toMatchObject({
      name: "ParseError",
      message: expect.stringContaining('as: "text"'),
    });
    expect(await read("text/plain", body, { as: "text" })).toBe("c\ufffd");
  },
);

test("as: json parses under any label", async () => {
  expect(await read("image/png", "1", { as: "json" })).toBe(1);
  await expect(read("text/plain", "x", { as: "json" })).rejects.toMatchObject({ name: "ParseError" });
});

test("a serializer reads its types, in errors too", async () => {
  const serializers = [{ types: ["*+csv"], parse: (text) => text.split(","), serialize: String }];
  expect(await read("text/a+csv", "a,b", { serializers })).toEqual(["a", "b"]);
  await expect(read("text/a+csv", "a,b", { serializers }, 400)).rejects.toMatchObject({ body: ["a", "b"] });
});

describe("big integers", () => {
  test.each([
    ["9007199254740991", 9007199254740991],
    ["9007199254740992", 9007199254740992n],
    ["[-9007199254740993 ,\n12345678901234567890123]", [-9007199254740993n, 12345678901234567890123n]],
    ['["a\\\\",9007199254740993,"\\" 9007199254740993 "]', ["a\\", 9007199254740993n, '" 9007199254740993 ']],
    [
      "[0.12345678901234567,12345678901234567.5,1e-1234567890123456,12345678901234567e1]",
      JSON.parse("[0.12345678901234567,12345678901234567.5,0,12345678901234567e1]"),
    ],
  ])("%s", async (text, expected) => expect(await read(JSON_TYPE, text)).toEqual(expected));

  test.each([
    "{9007199254740993:1}",
    "{9007199254740993 :1}",
    "[09007199254740993]",
    "[9007199254740993 9007199254740993]",
    '["9007199254740993]',
  ])("%s is still not JSON", async (text) => {
    await expect(read(JSON_TYPE, text)).rejects.toMatchObject({ name: "ParseError", text });
  });

  test("can be rounded on request", async () => {
    expect(await read(JSON_TYPE, "9007199254740993", { json: { bigIntegers: "number" } })).toBe(
      9007199254740992,
    );
  });

  test("are exact both ways, and all else equals JSON.parse", async () => {
    const big = fc.oneof(
      fc.bigInt({ min: 2n ** 53n, max: 10n ** 40n }),
      fc.bigInt({ min: -(10n ** 40n), max: -(2n ** 53n) }),
    );
    const tricky = fc
      .array(fc.constantFrom('"', "\\", ":", ",", " ", "[", "9007199254740993"))
      .map((pieces) => pieces.join(""));
    const number = fc.double({ min: -1e15, max: 1e15, noNaN: true }).filter((value) => !Object.is(value, -0));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        big,
        tricky,
        number,
        fc.string({ unit: "grapheme" }),
        fc.boolean(),
        fc.array(tie("value")),
        fc.dictionary(tricky, tie("value")),
      ),
    }));
    const site = fake({}, ({ text }) => ({ type: JSON_TYPE, body: text }));
    const rounded = (item) =>
      JSON.parse(JSON.stringify(item, (_, member) => (typeof member === "bigint" ? Number(member) : member)));
    await fc.assert(
      fc.asyncProperty(fc.array(value), async (sent) => {
        const received = await site.api.post(sent);
        expect(received).toEqual(sent);
        expect(rounded(received)).toEqual(JSON.parse(site.last.text));
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe.each([
  ["zod", z.object({ at: z.string().transform((text) => new Date(text)) })],
  [
    "valibot",
    v.object({
      at: v.pipe(
        v.string(),
        v.transform((text) => new Date(text)),
      ),
    }),
  ],
])("a %s schema", (_, schema) => {
  test("gives its output", async () => {
    expect(await read(JSON_TYPE, '{"at":"1970-01-01"}', { schema })).toEqual({ at: new Date(0) });
  });

  test("refuses with a ValidationError that has the place and the issues", async () => {
    const error = await failure(read(JSON_TYPE, '{"at":1}', { schema }));
    expect(error).toMatchObject({
      name: "ValidationError",
      method: "POST",
      message: expect.stringContaining("at at:"),
    });
    expect(error.issues).toHaveLength(1);
    expect(await read(JSON_TYPE, "{}", { schema, result: true })).toMatchObject({ ok: false, status: 200 });
  });
});
