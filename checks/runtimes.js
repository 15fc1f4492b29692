// Runs the packed packages on other runtimes: the whole kit on newer Nodes, and the scenario on the rest.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { installTools } from "../scripts/tools.js";
import { startApi } from "./server.js";
import { check, copyKitRunner, install, packAll, root, run, scratch } from "./support.js";

const project = scratch({
  "package.json": '{ "private": true, "type": "module" }',
  "main.js": `
    import * as restproxy from "@restproxy/fetch";
    import { scenario } from "./scenario.js";
    console.log(JSON.stringify(await scenario(restproxy, process.argv.at(-1))));`,
  "worker.js": `
    import * as restproxy from "@restproxy/fetch";
    import { scenario } from "./scenario.js";
    export default { fetch: async (request) => Response.json(await scenario(restproxy, await request.text())) };`,
});
cpSync(join(root, "checks/scenario.js"), join(project, "scenario.js"));
copyKitRunner(project);
const { core, fetch, axios, got, undici, testing } = await packAll();
await install(project, [
  core,
  fetch,
  axios,
  got,
  undici,
  testing,
  "axios@latest",
  "got@latest",
  "undici@latest",
]);
console.log(await run(project, "npm", ["ls", "--depth=0", "axios", "got", "undici"]));

const tool = (name, spec) => join(installTools(spec.replace("@", ""), [spec]), "node_modules/.bin", name);
const passes = (output) => assert.deepEqual(JSON.parse(output), []);
const versionOf = async (command) => /\d[\d.]+/.exec(await run(project, command, ["--version"]))[0];

for (const node of [tool("node", "node@22"), tool("node", "node@24")]) {
  for (const transport of ["fetch", "axios", "got", "wrapped got", "undici"]) {
    await check(`Node ${await versionOf(node)}, the kit on ${transport}`, () =>
      run(project, node, ["kit-runner.js", transport]),
    );
  }
}

const api = await startApi();
for (const [name, args] of Object.entries({
  bun: [],
  deno: ["run", "--allow-net=127.0.0.1", "--allow-read", "--allow-env"],
})) {
  const command = tool(name, name);
  await check(`${name} ${await versionOf(command)}`, () =>
    run(project, command, [...args, "main.js", api.url], {
      DENO_NO_UPDATE_CHECK: "1",
      DO_NOT_TRACK: "1",
    }).then(passes),
  );
}

await check("workerd", async () => {
  const { Miniflare } = createRequire(`${installTools("miniflare", ["miniflare@4.20260426.0"])}/`)(
    "miniflare",
  );
  const { outputFiles } = await build({
    entryPoints: [join(project, "worker.js")],
    bundle: true,
    format: "esm",
    conditions: ["workerd"],
    write: false,
  });
  const worker = new Miniflare({
    script: outputFiles[0].text,
    modules: true,
    compatibilityDate: "2026-04-01",
    host: "127.0.0.1",
    cf: false,
  });
  try {
    passes(await (await worker.dispatchFetch("http://127.0.0.1/", { method: "POST", body: api.url })).text());
  } finally {
    await worker.dispose();
  }
});
api.close();
