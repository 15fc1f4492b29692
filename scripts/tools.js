import { execSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * Installs packages that are too large for the lock file, or that need another Node, in a folder of their own.
 * Returns the folder.
 */
export function installTools(name, specs) {
  const folder = fileURLToPath(new URL(`../.cache/tools/${name}`, import.meta.url));
  const stamp = join(folder, "installed.txt");
  const wanted = specs.map((spec) => `"${spec}"`).join(" ");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return folder;

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }\n');
  execSync(`npm install --prefix . --no-audit --no-fund --no-package-lock --loglevel=error ${wanted}`, {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit"],
  });
  writeFileSync(stamp, wanted);
  return folder;
}
