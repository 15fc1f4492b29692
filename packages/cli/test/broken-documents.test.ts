import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { load } from "js-yaml";
import { documentOf, eachInAProject, restproxy, returning } from "./support/command.js";
import { fixtures } from "./support/project.js";

const { generate, path, read, types, write } = eachInAProject();
const start = "openapi: 3.0.3\npaths:\n";
const schemas = "openapi: 3.0.3\ncomponents:\n  schemas:\n";

test.each<[string, string | Buffer, string]>([
  ["a.yaml", "", "a.yaml: the file is empty"],
  ["a.yaml", "# nothing\n", "a.yaml"],
  ["a.yaml", "<!doctype html>", "a.yaml:1:1: this is HTML"],
  ["a.yaml", "```yaml\nopenapi: 3.0.3\n```", "a.yaml:1:1: the document is inside a Markdown code fence"],
  ["a.yaml", "just words", "a.yaml:1:1: this is not an OpenAPI document"],
  ["a.json", '{ "name": "a package" }', "a.json:1:1: this is not an OpenAPI document"],
  ["a.yaml", "openapi: 4.0.0", "a.yaml:1:1: expected version 3.0 or 3.1"],
  ["a.yaml", "openapi: 3.0.0", 'a.yaml:1:1: the document has no "paths"'],
  [
    "a.yaml",
    Buffer.from("openapi: 3.0.3\ninfo: caf\xe9\n", "latin1"),
    "a.yaml:2:10: the file is not valid UTF-8",
  ],
  ["a.json", '{\n  "openapi": "3.0.3"\n  "paths": {}\n}', "a.json:3:3: invalid JSON: comma expected"],
  ["a.json", '{\n  "openapi": "3.0.3",\n  "paths": {', "a.json:3:13: invalid JSON"],
  ["a.yaml", `${start}  /a: {}\n  /a: {}\n`, "a.yaml:4:3: invalid YAML: duplicated"],
  ["a.yaml", `${start}  /a:\n    get: [1\n  /b: {}\n`, "a.yaml:5:3: invalid YAML"],
  ["a.yaml", `${start}  /a:\n    GET: {}\n`, 'a.yaml:4:5: "GET" is not a method in lower case'],
  ["a.yaml", `${start}  /a:\n    get: yes please\n`, "a.yaml:4:5: expected an object"],
  [
    "a.yaml",
    `${start}  /a:\n    get:\n      responses:\n        ok: {}\n`,
    'a.yaml:6:9: "ok" is not a status',
  ],
  [
    "a.yaml",
    `${start}  /a:\n    get:\n      parameters:\n        - { name: a, in: query }\n        - in: query\n`,
    'a.yaml:7:11: "name" is missing; it must be a string\n  at #/paths/~1a/get/parameters/1',
  ],
  ["a.yaml", `${start}  /a: { $ref: "#/paths/~1a" }\n`, "a.yaml:3:9: this $ref leads back to itself"],
  ["a.yaml", `${schemas}    A:\n      type: strng\n`, "a.yaml:5:7: expected one of string"],
  ["a.yaml", `${schemas}    A:\n      properties: { b: string }\n`, "a.yaml:5:21: expected a schema"],
  [
    "a.yaml",
    `${schemas}    A:\n      $ref: #/components/schemas/B\n`,
    "a.yaml:5:7: expected a string (in YAML, quote",
  ],
  [
    "a.yaml",
    `${schemas}    A: { $ref: "#/components/schemas/A" }\n`,
    "a.yaml:4:10: this $ref leads back to itself",
  ],
  ["a.yaml", `${schemas}    A: { $ref: "#/constructor" }\n`, 'a.yaml:4:10: cannot follow "#/constructor"'],
  ["a.yaml", `${schemas}    A: &a\n      items: *a\n`, "a.yaml:5:7: a YAML alias holds itself"],
  [
    "a.json",
    '{ "openapi": "3.1.0", "components": { "schemas": { "A": { "oneOf": [\n{},\n{ "$ref": "#/B" }] } } } }',
    'a.json:3:3: cannot follow "#/B": there is no "B"\n  at #/components/schemas/A/oneOf/1/$ref',
  ],
])("%s holding %j is refused with its place, and --out is untouched", async (name, content, message) => {
  write("api.ts", "as before");
  const result = await generate(content, name, "--out", "api.ts");
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(`error: ${message}`) });
  expect(read("api.ts")).toBe("as before");
});

test("a no-break space is pointed out", async () => {
  expect((await generate("openapi:\u00A03.0.3\npaths: {}")).stderr).toContain("no-break space at 1:9");
});

test("a missing file and a folder are named", async () => {
  expect((await types("nope.yaml")).stderr).toBe("error: nope.yaml: cannot be read: no such file\n");
  write("docs/a", "");
  expect((await types("docs")).stderr).toBe("error: docs: cannot be read: it is a folder\n");
});

test("control characters of a document do not reach the terminal", async () => {
  const { stderr } = await generate(documentOf({ "/\u001b[2J": { "\u001b[31m": {} } }));
  expect(stderr).toContain("is not a method");
  expect(stderr).not.toContain("\u001b");
});

test.each(["shop.yaml", "legacy.yaml", "oddities.yaml"])(
  "any value in any place of %s gives types or a message with a place, and never a crash",
  async (name) => {
    const text = JSON.stringify(load(readFileSync(join(fixtures, name), "utf8")));
    const odd = fc.constantFrom(
      null,
      0,
      "",
      "x",
      true,
      [],
      [null],
      [[]],
      {},
      { $ref: "#" },
      { $ref: 1 },
      { a: null },
    );
    const property = fc.asyncProperty(fc.nat(), odd, async (index, value) => {
      const places: [any, string][] = [];
      const document = JSON.parse(text, function (key, member) {
        if (key) places.push([this, key]);
        return member;
      });
      const [owner, key] = places[index % places.length];
      owner[key] = value;
      const { code, stderr } = await generate(document, "a.json");
      if (code !== 0) expect(stderr).toMatch(/^error: a\.json:\d+:\d+: /);
    });
    await fc.assert(property, { numRuns: 100 });
  },
);

describe("limits", () => {
  const nested = (depth: number) => `${'{"items":'.repeat(depth)}{}${"}".repeat(depth)}`;
  const holding = (schema: string) => `{"openapi":"3.1.0","components":{"schemas":{"A":${schema}}}}`;
  const range = (length: number) => Array.from({ length }, (_, index) => index);
  const ref = (index: number) => ({ $ref: `#/components/schemas/S${index}` });
  const numbered = (count: number, schema: (index: number) => object) =>
    documentOf({}, Object.fromEntries(range(count).map((index) => [`S${index}`, schema(index)])));

  test.each([
    ["JSON", "a.json", holding(nested(100_000))],
    ["JSON with a comment", "a.json", `/* deep */ ${holding(nested(100_000))}`],
    ["YAML", "a.yaml", `a: ${"[".repeat(100_000)}`],
  ])("deep %s is refused", async (_, name, content) => {
    expect(await generate(content, name)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/:1:\d+: .*200/),
    });
  });

  test("nesting just under the limit is taken", async () => {
    expect((await generate(holding(nested(195)), "a.json")).stdout).toContain(`unknown${"[]".repeat(195)};`);
  });

  test("aliases that multiply are refused", async () => {
    const levels = range(30).map(
      (level) => `x-${level + 1}: &a${level + 1} [*a${level}, *a${level}, *a${level}]`,
    );
    const { stderr } = await generate(`${start}x-0: &a0 [1]\n${levels.join("\n")}`);
    expect(stderr).toContain("YAML aliases expand past the limit");
  });

  test("an endless input is left at the size limit", async () => {
    const chunk = Buffer.alloc(2 ** 20, " ");
    const endless = { [Symbol.iterator]: () => ({ next: () => ({ done: false, value: chunk }) }) };
    expect((await restproxy(path("."), ["types", "-"], endless)).stderr).toContain(
      "over the limit of 64 MiB",
    );
  });

  test("a path of very many segments is refused", async () => {
    expect((await generate(documentOf({ ["/a".repeat(50_000)]: returning(true) }))).stderr).toContain(
      "200 segments",
    );
  });

  test("unions that all hold one another are refused", async () => {
    const { stderr } = await generate(numbered(30, () => ({ oneOf: range(30).map(ref) })));
    expect(stderr).toContain("too entangled");
  });

  test("a long chain of references is no nesting", async () => {
    const { stdout } = await generate(
      numbered(3000, (index) => ({ properties: { next: ref((index + 1) % 3000) } })),
    );
    expect(stdout).toContain("export type S2999 = {\n  next?: S0;\n};");
  });
});
