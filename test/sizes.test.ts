// Large and deep input, on the built packages. A small heap, or a time limit far above the linear cost, ends the
// process if the cost has become worse than that.
import { expect, test } from "@jest/globals";
import { fake, usageError } from "./support/fake.js";
import { runModule } from "./support/run-module.js";

async function inHeapOf(megabytes, script) {
  const source = `
    import { RestProxy } from "@restproxy/core";
    import { xmlSerializer } from "@restproxy/xml";
    const answering = (answer, options) =>
      new (class extends RestProxy { async send(request) { return { status: 200, ...answer(request) }; } })("https://api.test", options).client();
    const read = (type, body) => answering(() => ({ headers: { "content-type": type }, body }), { serializers: [xmlSerializer()] }).get();
    console.log(JSON.stringify(await (async () => { ${script} })()));`;
  return JSON.parse(await runModule(source, [`--max-old-space-size=${megabytes}`], 25_000));
}

test.each([
  ["x", 22_000_000],
  ["a &amp; b\\r\\n", 12_000_000],
])("20 MB of %j in one XML element", async (unit, length) => {
  const script = `
    const text = Buffer.alloc(22_000_000, "${unit}");
    return (await read("text/xml", Buffer.concat([Buffer.from("<a>"), text, Buffer.from("</a>")]))).a.length;`;
  expect(await inHeapOf(128, script)).toBe(length);
});

test("30 MB of windows-1252", async () => {
  const script = `
    const text = await read("text/plain; charset=windows-1252", Buffer.alloc(30_000_000, 0x80));
    return [text.length, text.at(-1)];`;
  expect(await inHeapOf(192, script)).toEqual([30_000_000, "€"]);
});

test("100,000 params, as values of one name and as names, through pages, links, defaults and forms", async () => {
  const script = `
    const pairs = (name) => Array.from({ length: 100_000 }, (_, index) => [name(index), "1"]);
    const [repeats, names] = [new URLSearchParams(pairs(() => "id")), new URLSearchParams(pairs((index) => "n" + index))];
    let pages = 0;
    const api = answering(() => ({ headers: {}, body: Buffer.from("[" + ++pages + "]") }), { params: names, fields: names });
    for (const params of [repeats, names]) {
      const steps = ["?" + params, { page: 2 }];
      for await (const item of api.a.$paginate(params, { next: () => steps.shift() }));
    }
    await api.$path("a?" + names).post(names, { fields: repeats, params: repeats });
    return pages;`;
  expect(await inHeapOf(256, script)).toBe(7);
});

const DEPTH = 50_000;
const deep = `${"[".repeat(DEPTH)}9007199254740993${"]".repeat(DEPTH)}`;
const answering = (status = 200) => fake({}, () => ({ status, type: "application/json", body: deep })).api;

function bottomOf(value) {
  while (Array.isArray(value)) [value] = value;
  return value;
}

test("deep JSON is read with its big integer, also as a page and as an error's body", async () => {
  const error = (await answering(400).get({}, { result: true })).error;
  const values = [await answering().get(), (await answering().$paginate().next()).value, error.body];
  expect(values.map(bottomOf)).toEqual(Array(3).fill(9007199254740993n));
  expect(JSON.parse(JSON.stringify(error)).status).toBe(400);
});

test("what is too deep for a reviver, or to be written, is refused by name", async () => {
  const json = { reviver: (_, value) => value };
  await expect(answering().get({}, { json })).rejects.toMatchObject({ name: "LimitError" });
  const value = JSON.parse(deep);
  await expect(answering().post(value)).rejects.toMatchObject(usageError(/nested too deeply/));
  await expect(answering().get({ value })).rejects.toMatchObject(usageError(/nested too deeply/));
});
