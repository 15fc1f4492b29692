import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Every package that exports the helper types, in order of preference. */
const PACKAGES = [
  "@restproxy/fetch",
  "@restproxy/undici",
  "@restproxy/axios",
  "@restproxy/got",
  "restproxy",
  "@restproxy/core",
];

/**
 * The restproxy package that a file in `folder` can import. What a `package.json` declares counts before what
 * happens to lie in `node_modules`, so that the answer is the same on every machine.
 */
export function installedPackage(folder: string): string | undefined {
  const folders = [folder];
  for (const inner of folders) if (dirname(inner) !== inner) folders.push(dirname(inner));

  const declared = folders.flatMap((outer) => {
    const names = dependenciesIn(outer);
    return PACKAGES.filter((name) => names.includes(name));
  });
  const present = folders.flatMap((outer) =>
    PACKAGES.filter((name) => existsSync(join(outer, "node_modules", name))),
  );
  return declared[0] ?? present[0];
}

function dependenciesIn(folder: string): string[] {
  try {
    const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8").replace(/^\uFEFF/, ""));
    return Object.keys({
      ...manifest.dependencies,
      ...manifest.devDependencies,
      ...manifest.peerDependencies,
    });
  } catch {
    // Most folders have no manifest, and a broken one is npm's to report.
    return [];
  }
}
