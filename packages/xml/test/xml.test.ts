import { describe, expect, test } from "@jest/globals";
import { xml, xmlSerializer } from "@restproxy/xml";
import dayjs from "dayjs";
import fc from "fast-check";
import { fake } from "../../../test/support/fake.js";
import { serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";

const serializers = [xmlSerializer()];
const read = (body, type = "application/xml") => fake({ serializers }, () => ({ type, body })).api.get();

describe.each(transports)("$name", ({ createClient }) => {
  test("XML goes both ways, with attributes, and text unchanged", async () => {
    const server = await serve(({ body }, response) =>
      response.writeHead(200, { "content-type": "application/atom+xml" }).end(body),
    );
    const order = {
      order: {
        "@_id": "007",
        note: ["a<b&c", " 1e3 "],
        price: { "@_in": '"€"', "#text": "1.10" },
        empty: "",
      },
    };
    const api = createClient(server.url, { serializers });

    expect(await api.post(xml(order))).toEqual(order);
    expect(await api.post(order, { headers: { "content-type": "text/xml" } })).toEqual(order);
    expect(server.requests[0].headers).toMatchObject({
      "content-type": "application/xml; charset=utf-8",
      accept: expect.stringContaining("text/xml"),
    });
    expect(server.last.text).toBe(
      '<?xml version="1.0" encoding="UTF-8"?><order id="007"><note>a&lt;b&amp;c</note><note> 1e3 </note><price in="&quot;€&quot;">1.10</price><empty/></order>',
    );
  });

  test("a declared encoding is honoured, and malformed XML is a ParseError", async () => {
    const bodies = [
      Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><a>caf\xe9</a>', "latin1"),
      "<a><b></a>",
    ];
    const server = await serve((_, response) =>
      response.writeHead(200, { "content-type": "text/xml" }).end(bodies.shift()),
    );
    const api = createClient(server.url, { serializers });
    expect(await api.get()).toEqual({ a: "café" });
    await expect(api.get()).rejects.toMatchObject({ name: "ParseError", status: 200, text: "<a><b></a>" });
  });
});

test.each([
  ["<a>\r\n  <b>1</b>\r\n  <!-- c -->\r\n</a>\r\n", { a: { b: "1" } }],
  ["<a>&#233;&#x1F600;&amp;lt;<![CDATA[&amp;<]]></a>", { a: "é😀&lt;&amp;<" }],
  [
    '<s:a xmlns:s="u"><constructor toString="1"/><__proto__>x</__proto__></s:a>',
    { "s:a": { "@_xmlns:s": "u", constructor: { "@_toString": "1" }, ["__proto__"]: "x" } },
  ],
  ['<!DOCTYPE a [<!ENTITY e "expanded">]><a b="&e;">&e;</a>', { a: { "@_b": "&e;", "#text": "&e;" } }],
  ["<l><?n don't?><i>1</i><?n don't?><i>2</i></l>", { l: { i: ["1", "2"] } }],
  ['<l><!-- "a --><i>1</i><?n >"?><i>2</i></l>', { l: { i: ["1", "2"] } }],
  ['<!DOCTYPE a [<!-- it\'s > --><!ENTITY e "]>">]><a/>', { a: "" }],
  ["<a><b/>\u00a0<b/></a>", { a: { b: ["", ""], "#text": "\u00a0" } }],
  ['<a b="&co-name;">&co-name;&é.1;</a>', { a: { "@_b": "&co-name;", "#text": "&co-name;&é.1;" } }],
  ['<a b="?x=1&y=2\r\n<"/>', { a: { "@_b": "?x=1&y=2 <" } }],
  [Buffer.from("<a>é</a>", "utf16le").swap16(), { a: "é" }],
  [Buffer.from("\ufeff<a>é</a>", "utf16le"), { a: "é" }],
])("%p is read", async (body, expected) => expect(await read(body)).toEqual(expected));

test.each([
  "<a>",
  "<a></b>",
  "text",
  "<a/><b/>",
  "<a/>text",
  "<a b=1/>",
  "<a>&</a>",
  "<a>&#0;</a>",
  '<a b="1" b="2"/>',
  "<a><!-- </a>",
  "<a>".repeat(100) + "<a/>" + "</a>".repeat(100),
  "<a>".repeat(500) + "</a>".repeat(500),
])("malformed document %# is a ParseError", (body) =>
  expect(read(body)).rejects.toMatchObject({ name: "ParseError" }),
);

test.each([
  {},
  { a: 1, b: 2 },
  { a: [1, 2] },
  { "a><b": 1 },
  { a: { '@_b="1" c': 1 } },
  { a: "\0" },
  { a: NaN },
  { a: new Map() },
])("%p cannot be written", (value) => {
  expect(() => xml(value)).toThrow(expect.objectContaining({ name: "UsageError" }));
});

test("100 levels are read", async () =>
  expect(JSON.stringify(await read("<a>".repeat(100) + "</a>".repeat(100)))).toHaveLength(602));

test("a library's date is written in ISO 8601", () =>
  expect(xml({ a: dayjs(0) }).value).toContain("<a>1970-01-01T00:00:00.000Z</a>"));

test("any text survives the round trip", async () => {
  const { api } = fake({ serializers }, ({ text }) => ({ type: "text/xml", body: text }));
  const text = fc
    .array(
      fc.oneof(fc.constantFrom(..."<>&\"' \t\r\n", "]]>", "&amp;", "007"), fc.string({ unit: "grapheme" })),
    )
    .map((pieces) => pieces.join(""));
  await fc.assert(
    fc.asyncProperty(text, text, async (attribute, child) => {
      const value = { a: { "@_b": attribute, c: child } };
      expect(await api.post(xml(value))).toEqual(value);
    }),
    { seed: 3, numRuns: 300 },
  );
});
