import { join } from "node:path";
import { afterAll, expect, test } from "@jest/globals";
import { fromSources, Project, typeCases } from "../../../cli/test/support/project.js";

const project = new Project();
project.copy(typeCases);
project.copy(join(typeCases, "../with-libraries.ts"), "with-libraries.ts");
afterAll(() => project.remove());

test("the right uses compile, and the wrong ones do not", () => {
  expect(project.compile(fromSources)).toBe("");
}, 120_000);

test("the same holds under noUncheckedIndexedAccess", () => {
  const options = { ...fromSources, noUncheckedIndexedAccess: true, exclude: ["checked-children.ts"] };
  expect(project.compile(options)).toBe("");
}, 120_000);
