import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@jest/globals";
import { load } from "js-yaml";
import { eachInAProject } from "./support/command.js";
import { fixtures } from "./support/project.js";

const { generate } = eachInAProject();
const yaml = readFileSync(join(fixtures, "shop.yaml"), "utf8").replaceAll("\r\n", "\n");
const json = JSON.stringify(load(yaml), null, 2);
const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each<[string, string, string | Buffer]>([
  ["as JSON", "api.json", json],
  ["with no extension", "openapi", yaml],
  ["as YAML under the name of JSON", "api.json", yaml],
  ["with a byte-order mark", "api.json", `\uFEFF${json}`],
  ["in UTF-16LE", "api.yaml", utf16(`\uFEFF${yaml}`)],
  ["in UTF-16BE", "api.json", utf16(`\uFEFF${json}`).swap16()],
  ["in UTF-16LE with no mark", "api.json", utf16(json)],
  ["in UTF-16BE with no mark", "api.yaml", utf16(yaml).swap16()],
  ["with CRLF", "api.yaml", yaml.replaceAll("\n", "\r\n")],
  ["with CRLF inside its strings", "api.json", json.replaceAll("\\n", "\\r\\n")],
  ["with unquoted status codes", "api.yaml", yaml.replace(/"(\d{3})":/g, "$1:")],
  ["with its version as a number", "api.yaml", yaml.replace("openapi: 3.0.3", "openapi: 3.0")],
  ["with YAML 1.1 booleans", "api.yaml", yaml.replaceAll("required: true", "required: yes")],
  ["with comments and trailing commas", "api.json", `// Saved by hand\n${json.replace(/\n}$/, ",\n}")}`],
  ["in a folder with odd characters", "my api #1 100%/é.yaml", yaml],
])("a document saved %s gives the same output", async (_, name, content) => {
  const expected = await generate(yaml);
  expect(expected.code).toBe(0);
  expect(await generate(content, name)).toEqual(expected);
});

test("`swagger: 2.0` may be a number", async () => {
  const legacy = readFileSync(join(fixtures, "legacy.yaml"), "utf8");
  expect(await generate(legacy.replace('"2.0"', "2.0"))).toEqual({ ...(await generate(legacy)), code: 0 });
});

test("the order of paths and schemas does not change the output", async () => {
  const document = JSON.parse(json);
  const reversed = (object: object) => Object.fromEntries(Object.entries(object).reverse());
  document.paths = reversed(document.paths);
  document.components.schemas = reversed(document.components.schemas);
  expect(await generate(document)).toEqual(await generate(yaml));
});
