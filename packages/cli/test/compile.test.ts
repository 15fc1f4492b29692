import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { restproxy } from "./support/command.js";
import { exampleDocuments, fixtureDocuments, fixtureProject, fromSources } from "./support/project.js";

const project = fixtureProject();
afterAll(() => project.remove());

beforeAll(async () => {
  for (const { document, out } of [...fixtureDocuments(), ...exampleDocuments()]) {
    const result = await restproxy(project.folder, [
      "types",
      document,
      "--out",
      out,
      "--import",
      "@restproxy/core",
    ]);
    if (result.code !== 0) throw new Error(result.stderr);
  }
});

test.each([false, true])(
  "every example compiles, and so do the right calls and none of the wrong (noUncheckedIndexedAccess: %s)",
  (noUncheckedIndexedAccess) => {
    expect(exampleDocuments().length).toBeGreaterThan(100);
    expect(project.compile({ ...fromSources, noUncheckedIndexedAccess })).toBe("");
  },
  120_000,
);

test("a misspelling is one short line that offers the right name", () => {
  project.write(
    ".typos/typos.ts",
    `import { form } from "@restproxy/core";
    declare const api: import("../shop.js").Api;
    api.products(1).phtoo.get();
    api.products.get({ staet: "live" });
    api.products.post({ name: "a", cost: 1, noet: "b" }, { headers: { "Idempotency-Key": "k" } });
    api.sessions.post(form({ user: "u", remembr: true }));`,
  );
  const output = project.compile({ ...fromSources, include: [".typos/typos.ts"] });
  const unknown = "Object literal may only specify known properties,";
  expect(
    output
      .trim()
      .replace(/^.*error TS\d+: /gm, "")
      .split(/\r?\n/),
  ).toEqual([
    "Property 'phtoo' does not exist on type 'ProductsIdPath'. Did you mean 'photo'?",
    `${unknown} but 'staet' does not exist in type 'ListProductsParams'. Did you mean to write 'state'?`,
    `${unknown} and 'noet' does not exist in type 'ProductInput'.`,
    `${unknown} but 'remembr' does not exist in type 'PostSessionsBody'. Did you mean to write 'remember'?`,
  ]);
}, 120_000);

test("descriptions and deprecations become doc comments", () => {
  const code = readFileSync(project.path("shop.ts"), "utf8");
  expect(code).toContain("/**\n * Something to sell.\n * Prices are in €.\n */\nexport type Product = {");
  expect(code).toContain("   * `DELETE /products/{id}`\n   * @deprecated\n   */\n  delete:");
});
