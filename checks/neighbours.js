// Runs the built packages beside libraries that are too large for the lock file, as their users write tests: in vitest.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { installTools } from "../scripts/tools.js";
import { check, copyPackages, namedBlocks, root, run, writeFiles } from "./support.js";

const project = installTools("neighbours", [
  "vitest@3",
  "vite@7",
  "happy-dom@20",
  "jsdom@26",
  "axios@1",
  "undici@7",
  "@nestjs/core@11",
  "@nestjs/common@11",
  "@nestjs/axios@4",
  "reflect-metadata@0.2",
  "rxjs@7",
  "aws4-axios@3",
  "aws4@1",
  "msw@2",
  "axios-cookiejar-support@6",
  "tough-cookie@6",
  "@opentelemetry/api@1.9",
  "@opentelemetry/sdk-trace-base@2",
  "@opentelemetry/instrumentation-undici@0.33",
  "@opentelemetry/instrumentation-http@0",
  "@tanstack/query-core@5",
  "@noble/hashes@1",
  "structured-headers@2",
  "oidc-provider@8",
  "oauth4webapi@3",
  "aws4fetch@1",
  "vue@3",
  "pinia@3",
]);
copyPackages(project);
rmSync(join(project, "test"), { recursive: true, force: true });
cpSync(join(root, "checks/neighbours"), join(project, "test"), { recursive: true });
writeFiles(join(project, "test/recipes"), namedBlocks("docs/recipes.md"));

await check("beside other libraries", async () => {
  const args = ["node_modules/vitest/vitest.mjs", "run", "--root=.", "--config=test/vitest.config.js"];
  const output = await run(project, process.execPath, [...args, ...process.argv.slice(2)], { NO_COLOR: "1" });
  return /Tests +(.*)/.exec(output)[1];
});
