// Packs every public package, and the root as one, into `tarballs/`, or into the folder that is given.
import { execSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { publicPackages } from "./packages.js";

const folder = resolve(process.argv[2] ?? "tarballs");
mkdirSync(folder, { recursive: true });
const workspaces = publicPackages.map((name) => `--workspace packages/${name}`).join(" ");
execSync(
  `npm pack ${workspaces} --include-workspace-root --ignore-scripts --loglevel=error --pack-destination "${folder}"`,
  {
    cwd: new URL("..", import.meta.url),
    stdio: "inherit",
  },
);
