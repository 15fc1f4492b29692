// Builds the package in the working directory: ESM and CommonJS, each with declarations.
// An entry is one file, since Node's loader costs more for each module than for its code.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { build } from "esbuild";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));

/** Gives the browser build `platform.web.ts` wherever the source imports `platform.js`. */
const webPlatform = {
  name: "web-platform",
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/platform\.js$/ }, () => ({ path: resolve("src/platform.web.ts") })),
};

const entries = [{ source: "index", output: "index" }];
if (existsSync("src/platform.web.ts"))
  entries.push({ source: "index", output: "index.web", plugins: [webPlatform] });
if (existsSync("src/node/index.ts"))
  entries.push({ source: "node/index", output: "node/index", external: ["../index.js"] });

cpSync("../../LICENSE", "LICENSE");
rmSync("dist", { recursive: true, force: true });
// The command exports nothing, so it needs neither declarations nor CommonJS.
const formats = manifest.exports ? ["esm", "cjs"] : ["esm"];
if (manifest.exports) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc], { stdio: "inherit" });
  cpSync("dist/esm", "dist/cjs", { recursive: true });
  writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
}
for (const format of formats) {
  for (const { source, output, ...options } of entries) {
    await build({
      entryPoints: [`src/${source}.ts`],
      outfile: `dist/${format}/${output}.js`,
      bundle: true,
      packages: "external",
      // The private package is copied in, so that nothing of it has to be installed or kept stable.
      alias: { "@restproxy/internal": resolve("../internal/src/index.ts") },
      platform: "neutral",
      target: "es2022",
      format,
      ...options,
    });
  }
}
