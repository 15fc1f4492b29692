import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { describe, expect, test } from "@jest/globals";
import { content, file, form, json, multipart } from "@restproxy/core";
import { fake, usageError } from "../../../test/support/fake.js";

async function sent(body, options?, defaults?) {
  const site = fake(defaults);
  await site.api.post(body, options);
  return [site.last.headers["content-type"], site.last.text];
}
const label = (type) => ({ headers: { "Content-Type": type } });
const FORM = "application/x-www-form-urlencoded";

describe("content-type", () => {
  const csv = { types: ["text/csv"], parse: (text) => text.split(","), serialize: (value) => value.join() };

  test("a plain object follows the one in force", async () => {
    expect(await sent({ a: 1 }, {}, label(FORM))).toEqual([FORM, "a=1"]);
    expect(await sent({ a: 1 }, label("application/merge-patch+json"))).toEqual([
      "application/merge-patch+json",
      '{"a":1}',
    ]);
    expect(await sent([1, 2], label("text/csv"), { serializers: [csv] })).toEqual(["text/csv", "1,2"]);
    expect(await sent(content({ a: 1 }, FORM))).toEqual([FORM, "a=1"]);
    expect(await sent({ a: 1 }, label("multipart/form-data"))).toEqual([
      expect.stringMatching(/^multipart\/form-data; boundary=[^;]+$/),
      expect.stringContaining('name="a"'),
    ]);
  });

  test("an object under a type that nothing writes is refused", async () => {
    await expect(sent({ a: 1 }, label("application/xml"))).rejects.toMatchObject(usageError(/serializers/));
  });

  test("a default one applies only to objects, arrays and strings", async () => {
    const types = await Promise.all(
      ["a", [1], 1, Uint8Array.of(1), form({}), undefined].map(
        async (body) => (await sent(body, {}, label("application/json")))[0],
      ),
    );
    expect(types).toEqual([
      "application/json",
      "application/json",
      "text/plain; charset=utf-8",
      "application/octet-stream",
      FORM,
      undefined,
    ]);
  });

  test("a call's labels any body, and multipart keeps its boundary", async () => {
    expect(await sent(Uint8Array.of(97), label("image/png"))).toEqual(["image/png", "a"]);
    const [type, text] = await sent(multipart(["a"]), label("multipart/related; boundary=mine; type=x"));
    expect(type).toBe(`multipart/related; type=x; boundary=${/^--(.*)\r/.exec(text)[1]}`);
  });

  test("content() adds its headers, and serializers add to accept", async () => {
    const site = fake({ serializers: [csv] });
    await site.api.post(content("a", "text/x", { "Content-Language": "mi" }));
    expect(site.last.headers).toMatchObject({
      "content-language": "mi",
      accept: expect.stringContaining("text/csv"),
    });
  });
});

describe("JSON", () => {
  const circular: any = { a: {} };
  circular.a.back = circular;

  test.each([
    circular,
    new Map(),
    { a: new Set() },
    [[Promise.resolve()]],
    { a: new Blob([]) },
    { a: Buffer.from("a") },
    { a: new ArrayBuffer(1) },
    { a: Readable.from([]) },
    { a: new Blob([]).stream() },
    { a: file("x") },
    { a: NaN },
    { a: new Date(NaN) },
    new Response("a"),
    { ids: new Map().keys() },
    json(undefined),
    Symbol(),
  ])("that would lose %p is refused", async (body) => {
    await expect(sent(body)).rejects.toMatchObject(usageError(/JSON cannot hold/));
  });

  test("a file in JSON names multipart()", async () => {
    await expect(sent({ avatar: new Blob([]) })).rejects.toThrow(/"avatar".*multipart\(\)/);
  });

  test("a value may appear twice, and toJSON and a replacer are honoured", async () => {
    const twice = { at: new Date(0) };
    const replacer = (_, value) => (value instanceof Set ? [...value] : value);
    const [, text] = await sent(
      { a: twice, b: [twice], s: new Set([-1n]), u: undefined },
      { json: { replacer } },
    );
    expect(text).toBe(
      '{"a":{"at":"1970-01-01T00:00:00.000Z"},"b":[{"at":"1970-01-01T00:00:00.000Z"}],"s":[-1]}',
    );
  });
});

test("text with a lone surrogate is refused, not garbled", async () => {
  await expect(sent("a\ud800")).rejects.toMatchObject(usageError(/surrogate/));
});

test("an object is no file, and no NDJSON", async () => {
  await expect(sent(file({} as any))).rejects.toMatchObject(usageError(/file\(\) takes/));
  await expect(sent([1], label("application/x-ndjson"))).rejects.toMatchObject(usageError(/serializers/));
});

test("a body given twice, or with a wrong content-length, is refused", async () => {
  await expect(sent("a", { body: "b" })).rejects.toMatchObject(usageError(/twice/));
  await expect(sent("a", { headers: { "content-length": 5 } })).rejects.toMatchObject(
    usageError(/content-length/),
  );
});

test("a part's type cannot add lines to the body", async () => {
  await expect(sent(multipart({ f: file("x", { type: "a/b\r\nX: 1" }) }))).rejects.toMatchObject(
    usageError(/one line/),
  );
});

test("a multipart body of sized streams has a content-length", async () => {
  const site = fake();
  await site.api.post(multipart({ f: file(Readable.from(["abc"]), { size: 3 }) }));
  expect(site.last.headers["content-length"]).toBe(`${site.last.text.length}`);
});

describe("a stream", () => {
  test.each([
    () => Readable.from(["a"]),
    () => new Blob(["a"]).stream(),
    async function* () {
      yield "a";
    },
  ])("that is spent is refused, not sent empty", async (make) => {
    const stream = make();
    await sent(stream);
    await expect(sent(stream)).rejects.toMatchObject(usageError(/read already/));
  });

  test("that another call is sending is refused, and left to that call", async () => {
    const stream = Readable.from(["a", "b"]);
    const [first, second] = await Promise.allSettled([sent(stream), sent(stream)]);
    expect([first, second]).toMatchObject([
      { value: [expect.any(String), "ab"] },
      { reason: usageError(/read already/) },
    ]);
  });

  test("is closed when its call is refused, even inside a helper", async () => {
    const [bare, part] = [createReadStream("no such file"), Readable.from(["a"])];
    await expect(sent(bare, { typo: 1 })).rejects.toThrow(/typo/);
    await expect(sent(multipart({ a: NaN, f: [file(part)] }))).rejects.toThrow(/NaN/);
    expect([bare.destroyed, part.destroyed]).toEqual([true, true]);
  });

  test("of objects is refused", async () => {
    await expect(sent(Readable.from([{}]))).rejects.toMatchObject(usageError(/bytes or strings/));
  });

  test("is closed even when the call ends before it is read", async () => {
    const stream = Readable.from(["a"]);
    await expect(sent(stream, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
    expect(stream.destroyed).toBe(true);
  });

  test("that fails before it is read fails the call, not the process", async () => {
    const configureRequest = () => new Promise((resolve) => setTimeout(resolve, 20));
    await expect(sent(createReadStream("no such file"), { configureRequest })).rejects.toMatchObject({
      code: "ENOENT",
    });
  });
});
