// Run by `lerna version`, which by itself changes only the workspaces' manifests.
import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

const { version } = JSON.parse(readFileSync("packages/core/package.json", "utf8"));
const places = {
  "package.json": /("version": ")[^"]+/,
  "package-lock.json": /("name": "restproxy",\s+"version": ")[^"]+/g,
  "packages/core/src/support/version.ts": /(VERSION = ")[^"]+/,
};
for (const [path, place] of Object.entries(places)) {
  writeFileSync(path, readFileSync(path, "utf8").replace(place, `$1${version}`));
}
execSync(`git add ${Object.keys(places).join(" ")}`);
