import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { installTools } from "../../scripts/tools.js";
import { repository } from "../../packages/cli/test/support/project.js";

/** The folder that has each supported compiler installed. */
export function compilers() {
  return { "TypeScript 5.9": repository, "TypeScript 7": installTools("typescript7", ["typescript@7"]) };
}

/** The path of GitHub's OpenAPI document. */
export function githubDocument() {
  const folder = installTools("github-openapi", ["@octokit/openapi@24.0.0"]);
  return join(folder, "node_modules/@octokit/openapi/generated/api.github.com.json");
}

/** Runs the built command, and throws if it fails. */
export function generate(document, out) {
  const bin = join(repository, "packages/cli/bin/restproxy.js");
  execFileSync(process.execPath, [bin, "types", document, "--out", out, "--import", "@restproxy/core"], {
    stdio: "pipe",
  });
}

/** Prints one outcome. Any `problem` makes the script fail. */
export function report(name, problem) {
  console.log(problem ? `FAILED  ${name}\n${problem}` : `ok      ${name}`);
  if (problem) process.exitCode = 1;
}
