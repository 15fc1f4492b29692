import { describe, expect, test } from "@jest/globals";
import { bodyChunks, content, file, form, multipart, ndjson, sse } from "@restproxy/core";
import { parse, stringify } from "lossless-json";
import { collect, fake, usageError } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

const hex = (text) => Buffer.from(text, "hex");
const le = (text) => Buffer.from(text, "utf16le");
const be = (text) => le(text).swap16();
const read = (type, body, options?) => fake({}, () => ({ type, body })).api.get({}, options);

async function written(body, options?) {
  const site = fake();
  await site.api.a.post(body, options);
  return Buffer.concat(await collect(bodyChunks(site.last))).toString("latin1");
}

describe("text is written in the charset of its label", () => {
  test.each([
    ["é", "iso-8859-1", "\xe9"],
    ["é", '"Windows-1252"', "\xe9"],
    ["é", "UTF8", "\xc3\xa9"],
    ["plain", "shift_jis", "plain"],
    ["plain", "made-up", "plain"],
  ])("%s in %s", async (text, charset, bytes) => {
    const type = `text/xml; charset=${charset}`;
    expect(await written(content(text, type))).toBe(bytes);
    expect(await written(text, { headers: { "content-type": type } })).toBe(bytes);
    expect(await written(file(text, { type }))).toBe(bytes);
    expect(await written(multipart({ a: content(text, type) }))).toContain(`\r\n\r\n${bytes}\r\n`);
  });

  test.each([
    ["€", "iso-8859-1"],
    ["é", "us-ascii"],
    ["日", "shift_jis"],
    ["plain", "utf-16"],
  ])("%s is refused in %s", (text, charset) =>
    expect(written(content(text, `text/plain; charset=${charset}`))).rejects.toMatchObject(
      usageError(new RegExp(charset)),
    ),
  );

  test("JSON is escaped, and a form's escapes are that charset's", async () => {
    const under = (type) => ({ headers: { "content-type": `application/${type}; charset=iso-8859-1` } });
    expect(await written({ a: "é日" }, under("json"))).toBe('{"a":"\\u00e9\\u65e5"}');
    expect(await written(form({ a: "é ü" }), under("x-www-form-urlencoded"))).toBe("a=%E9%20%FC");
  });
});

describe("a body is read", () => {
  test.each([
    ["text/plain; charset=cp932", hex("93fa8740"), "日①"],
    ["text/plain; charset=gbk", hex("95328236"), "𠀀"],
    ["text/plain; charset=euc-kr", hex("c7d1"), "한"],
    ['text/plain; x="a;charset=latin1"; charset=utf-8', Buffer.from("é"), "é"],
    ["text/plain; charset=binary", Buffer.from("é"), "é"],
    ["text/plain; charset=utf-16", be("aé"), "aé"],
    ["application/xml", le("<a>é</a>"), "<a>é</a>"],
    [
      "application/xml",
      be('<?xml version="1.0" encoding="UTF-16"?><a/>'),
      '<?xml version="1.0" encoding="UTF-16"?><a/>',
    ],
    ["application/json", be('["é"]'), ["é"]],
    ["application/x-amz-json-1.1", '{"a":1}', { a: 1 }],
    ["application/json", " \r\n", undefined],
    ["application/json", "\ufeff", undefined],
    ["application/json", Buffer.from('\ufeff["é"]'), ["é"]],
    ["text/plain", Buffer.from("a\ufffd\ufeff"), "a\ufffd\ufeff"],
  ])("under %s: %#", async (type, body, value) => expect(await read(type, body)).toEqual(value));

  test.each([
    ["euc-kr", hex("8c63"), "똠"],
    ["big5", hex("8840"), "㇀"],
    ["iso-8859-16", hex("aa"), "Ș"],
    ["utf-32", hex("00000061"), "a"],
  ])("rightly in %s, or the error names that charset", async (charset, body, text) => {
    for (const options of [{}, { as: "text" }]) {
      const outcome = await read(`text/plain; charset=${charset}`, body, options).catch(String);
      expect(outcome).toMatch(new RegExp(`^${text}$|^ParseError.*charset ${charset}`));
    }
  });

  async function* byteByByte(bytes) {
    for (const byte of bytes) yield Uint8Array.of(byte);
  }

  // The second byte of U+010A is that of a line feed.
  const LINES = '"Ċ"\n"😀"\n';
  test.each([
    ["application/x-ndjson; charset=utf-16le", le(LINES)],
    ["application/x-ndjson; charset=utf-16", be(LINES)],
    ["application/x-ndjson", le(`\ufeff${LINES}`)],
    ["application/x-ndjson", be(LINES)],
  ])("as NDJSON in UTF-16: %#", async (type, bytes) => {
    for (const body of [bytes, byteByByte(bytes)])
      expect(await collect(await read(type, body, { as: ndjson() }))).toEqual(["Ċ", "😀"]);
  });

  test("as events in UTF-16", async () => {
    const events = await read("text/event-stream", le("\ufeffdata: é\n\n"), { as: sse() });
    expect(await collect(events)).toMatchObject([{ data: "é" }]);
  });
});

describe("a serializer with a JSON type", () => {
  const serializers = [{ types: ["application/json"], parse, serialize: stringify }];
  const TEXT = '{"price":1.10000000000000000001}';

  test("reads and writes in place of the core, under the usual label", async () => {
    const site = fake({ serializers }, () => ({ type: "application/json", body: TEXT }));
    await site.api.put(await site.api.get());
    expect([site.last.text, site.last.headers["content-type"]]).toEqual([
      TEXT,
      "application/json; charset=utf-8",
    ]);
  });

  test("reads an error's body, and what as: json asks for", async () => {
    const { api } = fake({ serializers }, ({ method }) =>
      method === "GET"
        ? { type: "text/plain", body: TEXT }
        : { status: 400, type: "application/json", body: TEXT },
    );
    const bodies = [await api.get({}, { as: "json" }), (await failure(api.post())).body];
    expect(bodies.map((body) => stringify(body))).toEqual([TEXT, TEXT]);
  });
});
