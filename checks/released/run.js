// Runs the tests, the conformance kit and the examples of each release against today's build.
// `npm run check released 76d8432` takes one release. Further arguments go to jest, and leave the examples out.
// tools: servers test
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { CORRECTED, RELEASES } from "../releases.js";
import { bin, check, root, run } from "../support/check.js";

/** Tests of the sources' layout, which is no API. */
const NOT_PUBLIC = ["test/layout.test.ts"];

/** What is taken from a release, where it has it. The test kits are among it, with the private package that they use. */
const PARTS =
  /^(test|examples|tsconfig\.base\.json|packages\/\w+\/test|packages\/(testing|internal)\/src|tools\/servers)(?=\/|$)/gm;

/** What the tests import from `src`, or expect there, and what stands for it in a build. */
const TO_BUILD = [
  [/"\.\.\/\.\.\/testing\/src\/mock\/mock-proxy\.js"/, '"@restproxy/testing"'],
  [/"@restproxy\/cli"(?=;)/, JSON.stringify(join(root, "packages/cli/dist/esm/index.js"))],
  [/repository = .*/, `repository = ${JSON.stringify(root)};`],
  [
    /join\(repository, "(packages\/\w+\/test\/[^"]+)"\)/g,
    'fileURLToPath(new URL("../../../../$1", import.meta.url))',
  ],
  [/"packages\/\*\/src\/index\.ts"/, '"packages/*/dist/esm/index.d.ts"'],
];

/** A release's server cuts a download 60 ms after it writes, which on a busy machine is before the client has read. */
const MORE_PATIENCE = [/(?<=setTimeout\(\(\) => response\.destroy\(\), )60(?=\))/, "250"];

/** A release imports these by name. Their own dependencies stay out, since an older got is among them. */
function linkTools(tools, folder) {
  const { dependencies } = JSON.parse(readFileSync(join(tools, "package.json"), "utf8"));
  for (const name of Object.keys(dependencies)) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(tools, "node_modules", name), link, "junction");
  }
}

/** Gives the folder what a release finds beside its own files: the tools, and today's root package. */
function linkPackages(folder) {
  for (const group of ["servers", "test"]) linkTools(join(root, "tools", group), folder);
  mkdirSync(join(folder, "tools/test"), { recursive: true });
  symlinkSync(join(root, "tools/test/node_modules"), join(folder, "tools/test/node_modules"), "junction");
  for (const part of ["package.json", "dist"])
    cpSync(join(root, part), join(folder, "node_modules/restproxy", part), { recursive: true });
}

async function extract(release) {
  const folder = join(root, ".cache/released", release);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const parts = new Set((await run(root, "git", ["ls-tree", "-r", "--name-only", release])).match(PARTS));
  await run(root, "git", ["archive", `--output=${join(folder, "release.tar")}`, release, "--", ...parts]);
  await run(folder, "tar", ["-xf", "release.tar"]);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  for (const path of NOT_PUBLIC) rmSync(join(folder, path), { force: true });

  const files = readdirSync(folder, { recursive: true }).filter((path) =>
    /(^|\/)test\/.*\.[jt]s$/.test(path),
  );
  for (const path of files.map((file) => join(folder, file))) {
    let text = [...TO_BUILD, MORE_PATIENCE].reduce(
      (text, [from, to]) => text.replace(from, to),
      readFileSync(path, "utf8"),
    );
    // The kits of that release, since today's may have changed with the code.
    if (/(conformance|stores)\.test\.ts$/.test(path))
      text = text.replace(
        '"@restproxy/testing"',
        JSON.stringify(join(folder, "packages/testing/src/index.ts")),
      );
    writeFileSync(path, text);
  }
  linkPackages(folder);
  return folder;
}

/** Gives the names of the tests that passed, and each failure by its test's name. */
async function runTests(folder, jestArguments) {
  const { default: today } = await import("../../jest.config.js");
  const config = {
    ...today,
    rootDir: folder,
    modulePathIgnorePatterns: [],
    moduleNameMapper: {
      // A release's tests take these for one copy with the scoped packages, as they were in its sources.
      "^restproxy$": "@restproxy/fetch",
      "^restproxy/node$": "@restproxy/core/node",
      "^@restproxy/internal$": "<rootDir>/packages/internal/src/index.ts",
      "^(\\.{1,2}/.*)\\.js$": ["$1.js", "$1.ts"],
    },
  };
  const report = join(folder, "report.json");
  const log = join(folder, "jest.log");
  const jest = ["--experimental-vm-modules", join(root, "node_modules/jest/bin/jest.js"), "--maxWorkers=2"];
  const flags = [`--config=${JSON.stringify(config)}`, "--json", `--outputFile=${report}`];
  const output = openSync(log, "w");
  // The corrected results make jest fail, so its report decides, and not its exit code.
  spawnSync(process.execPath, [...jest, ...flags, ...jestArguments], {
    cwd: root,
    stdio: ["ignore", output, output],
    timeout: 3_600_000,
  });
  assert(existsSync(report), `jest wrote no report:\n${readFileSync(log, "utf8").slice(-2000)}`);

  const { testResults } = JSON.parse(readFileSync(report, "utf8"));
  const failures = testResults.flatMap(({ name, status, message, assertionResults }) => {
    const failed = assertionResults.filter((result) => result.status === "failed");
    if (status === "failed" && !failed.length) return [[relative(folder, name), message]];
    return failed.map(({ fullName, failureMessages }) => [fullName, failureMessages[0]]);
  });
  const passed = testResults
    .flatMap(({ assertionResults }) => assertionResults)
    .filter(({ status }) => status === "passed")
    .map(({ fullName }) => fullName);
  return { passed, failures: new Map(failures) };
}

async function checkTests(release, folder, jestArguments) {
  const { passed, failures } = await runTests(folder, jestArguments);
  const corrected = Object.keys(CORRECTED[release] ?? {});
  const broken = [...failures].filter(([name]) => !corrected.includes(name));
  const isWholeRun = jestArguments.length === 0;
  const stale = corrected.filter((name) => !failures.has(name) && (isWholeRun || passed.includes(name)));
  const problems = [
    ...broken.map(([name, message]) => `${name}\n${message.slice(0, 1000)}`),
    ...stale.map((name) => `${name}\nThis is listed as corrected, but does not fail.`),
  ];
  assert(problems.length === 0, problems.join("\n\n"));
  assert(passed.length > 0, "No test ran.");
  return `${passed.length} pass, and ${failures.size} assert a result that has been corrected`;
}

/** An example in a folder of its own is an app, which needs a framework. */
async function checkExamples(folder) {
  const examples = readdirSync(join(folder, "examples"))
    .filter((name) => /\.[jt]s$/.test(name))
    .map((name) => `examples/${name}`);
  const config = {
    extends: "./tsconfig.base.json",
    compilerOptions: { noEmit: true, allowJs: true },
    files: examples,
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));
  await run(folder, bin("tsc"), []);
  for (const example of examples) await run(folder, bin("tsx"), [example]);
  return `${examples.length} files`;
}

const [named, ...jestArguments] = process.argv.slice(2);
for (const release of [named ?? [], Object.keys(CORRECTED)].flat())
  assert(RELEASES.includes(release), `"${release}" is no release. They are ${RELEASES.join(", ")}.`);

for (const release of named ? [named] : RELEASES) {
  const folder = await extract(release);
  await check(`the tests of ${release}`, () => checkTests(release, folder, jestArguments));
  if (jestArguments.length === 0)
    await check(`the examples of ${release} compile and run`, () => checkExamples(folder));
}
