import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "@jest/globals";
import { VERSION } from "../packages/core/src/version.js";

const packages = readdirSync("packages").map((name) => `packages/${name}`);
const sources = packages
  .flatMap((path) =>
    readdirSync(`${path}/src`, { recursive: true }).map((file) => join(path, "src", `${file}`)),
  )
  .filter((path) => path.endsWith(".ts"));
const importsOf = (path) =>
  [...readFileSync(path, "utf8").matchAll(/ from "(\.[^"]+)\.js"/g)].map(([, target]) =>
    join(dirname(path), `${target}.ts`),
  );

test("imports run one way, types included", () => {
  const cycles = [];
  const done = new Set();
  function visit(path, trail) {
    if (trail.includes(path))
      return void cycles.push([...trail.slice(trail.indexOf(path)), path].join(" > "));
    if (done.has(path)) return;
    for (const target of importsOf(path)) visit(target, [...trail, path]);
    done.add(path);
  }
  for (const path of sources) visit(path, []);
  expect([done.size, cycles]).toEqual([sources.length, []]);
});

test("every package, and the user agent, has one version", () => {
  const manifests = ["package.json", "lerna.json", ...packages.map((path) => `${path}/package.json`)];
  expect(new Set(manifests.map((path) => JSON.parse(readFileSync(path, "utf8")).version))).toEqual(
    new Set([VERSION]),
  );
});
