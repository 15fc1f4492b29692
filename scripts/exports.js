// Derives the `exports` and `typesVersions` of every manifest from the entry files of the packages.
// `node scripts/exports.js` rewrites the manifests, and a test fails when one is out of date.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { publicPackages } from "./packages.js";

const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The package whose entries are also the root's `.` and `./node`. */
const DEFAULT = "fetch";

/** A library's entries. The command has none. */
function entriesOf(name) {
  const has = (path) => existsSync(inRepository(`packages/${name}/${path}`));
  if (has("bin")) return [];
  const main = { subpath: "", file: "index", hasWebBuild: has("src/platform.web.ts") };
  return has("src/node/index.ts") ? [main, { subpath: "node", file: "node/index" }] : [main];
}

/** Without `module-sync`, a process that both imports and requires a package gets two copies. */
function conditionsOf(dist, { file, hasWebBuild }) {
  const build = (format, suffix = "") => ({
    types: `${dist}/${format}/${file}.d.ts`,
    default: `${dist}/${format}/${file}${suffix}.js`,
  });
  const node = { "module-sync": build("esm"), import: build("esm"), require: build("cjs") };
  return hasWebBuild
    ? { node, default: { import: build("esm", ".web"), require: build("cjs", ".web") } }
    : node;
}

/** `places` has the subpath, the `dist` folder and the entry of each export. */
function fieldsOf(places) {
  const exports = places.map(([subpath, dist, entry]) => [
    subpath ? `./${subpath}` : ".",
    conditionsOf(dist, entry),
  ]);
  // For TypeScript's `node10` resolution, which does not read `exports`.
  const types = places
    .filter(([subpath]) => subpath)
    .map(([subpath, dist, { file }]) => [subpath, [`${dist}/cjs/${file}.d.ts`]]);
  return {
    exports: { ...Object.fromEntries(exports), "./package.json": "./package.json" },
    ...(types.length > 0 && { typesVersions: { "*": Object.fromEntries(types) } }),
  };
}

function rootFields() {
  const place = (subpath, name, entry) => [subpath, `./dist/${name}`, entry];
  const libraries = publicPackages.filter((name) => name !== "core" && entriesOf(name).length);
  return fieldsOf([
    ...entriesOf(DEFAULT).map((entry) => place(entry.subpath, DEFAULT, entry)),
    ...libraries.map((name) => place(name, name, entriesOf(name)[0])),
  ]);
}

/** Each manifest's path, with what it holds and what it should hold. */
export function manifests() {
  const libraries = publicPackages.filter((name) => entriesOf(name).length);
  const derived = [
    ["package.json", rootFields()],
    ...libraries.map((name) => [
      `packages/${name}/package.json`,
      fieldsOf(entriesOf(name).map((entry) => [entry.subpath, "./dist", entry])),
    ]),
  ];
  return derived.map(([path, fields]) => {
    const actual = JSON.parse(readFileSync(inRepository(path), "utf8"));
    return { path, actual, expected: { ...actual, ...fields } };
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { path, expected } of manifests())
    writeFileSync(inRepository(path), `${JSON.stringify(expected, null, 2)}\n`);
}
