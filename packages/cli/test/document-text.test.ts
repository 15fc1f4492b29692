import { expect, test } from "@jest/globals";
import fc from "fast-check";
import ts from "typescript";
import { documentOf, eachInAProject } from "./support/command.js";

const { generate } = eachInAProject();

/** A document with the text in every place from which text reaches the code. */
function documentWith(text: string) {
  const prose = { description: text, summary: text, title: text };
  const schema = {
    ...prose,
    default: text,
    properties: { [text]: { ...prose, enum: [text] } },
    required: [text],
  };
  const content = { "application/json": { schema }, [`image/${text}`]: {} };
  const segment = `x${text.replace(/[/?#{}%]/g, "")}`;
  const operation = {
    ...prose,
    operationId: text,
    servers: [{ url: text }],
    parameters: ["query", "header", "cookie"].map((place) => ({ ...prose, name: text, in: place, schema })),
    requestBody: { content },
    responses: { 200: { content }, 404: { content } },
  };
  const paths = { [`/${segment}/{${segment}}/{a}${segment}`]: { post: operation } };
  return { ...documentOf(paths, { [text]: schema }), info: prose, servers: [{ url: text }] };
}

async function expectOnlyText(text: string) {
  const { code, stdout } = await generate(documentWith(text), "api.json");
  expect(code).toBe(0);
  const file = ts.createSourceFile("api.ts", stdout, ts.ScriptTarget.ES2022, true);
  expect((file as any).parseDiagnostics).toEqual([]);
  expect((file as any).commentDirectives).toBeUndefined();

  const literals: string[] = [];
  const tags = new Set<string>();
  (function visit(node: ts.Node) {
    if (ts.isStringLiteral(node)) literals.push(node.text);
    for (const tag of ts.getJSDocTags(node)) tags.add(tag.tagName.text);
    node.forEachChild(visit);
  })(file);
  expect(literals).toContain(text);
  expect([...tags]).toEqual(["default"]);
  const [first, second, ...rest] = file.statements;
  expect(ts.isImportDeclaration(first) && ts.isInterfaceDeclaration(second)).toBe(true);
  expect(rest.every(ts.isTypeAliasDeclaration)).toBe(true);
  expect(stdout).not.toMatch(/[\u202E\u2028]/);
}

const pieces = [
  "*/",
  "/*",
  "*",
  "/",
  '"',
  "'",
  "`",
  "${a}",
  "\\",
  "\n",
  "\r",
  "\u2028",
  "\u202E",
  "\0",
  " ",
  "é",
  "😀",
];
const words = ["@deprecated", "@ts-ignore", "@internal", "export const a = 1;", "class", "1", "\ud800"];

test.each([
  "*/ export const a = 1; /*",
  "@ts-expect-error",
  "a\n@deprecated",
  "__proto__",
  "constructor",
  "new",
  "",
])("%j stays text", expectOnlyText);

test("any mix of such text stays text", async () => {
  const texts = fc
    .array(fc.constantFrom(...pieces, ...words), { maxLength: 6 })
    .map((parts) => parts.join(""));
  await fc.assert(fc.asyncProperty(texts, expectOnlyText), { numRuns: 150 });
});
