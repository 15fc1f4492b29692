import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** The packages that have a `createClient`, in order of preference. */
export const TRANSPORTS = [
  "@restproxy/fetch",
  "@restproxy/undici",
  "@restproxy/axios",
  "@restproxy/got",
  "restproxy",
];

/**
 * The first of the `wanted` packages that a file in `folder` can import. What a `package.json` declares counts before what
 * happens to lie in `node_modules`, so that the answer is the same on every machine.
 */
export function installedPackage(folder: string, wanted: string[]): string | undefined {
  const folders = [folder];
  for (const inner of folders) if (dirname(inner) !== inner) folders.push(dirname(inner));

  const declared = folders.flatMap((outer) => {
    const names = dependenciesIn(outer);
    return wanted.filter((name) => names.includes(name));
  });
  const present = folders.flatMap((outer) =>
    wanted.filter((name) => existsSync(join(outer, "node_modules", name))),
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
