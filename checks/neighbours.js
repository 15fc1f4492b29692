// Runs the built packages beside libraries that are too large for the lock file, as their users write tests: in vitest.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { installTools } from "../scripts/tools.js";
import { check, copyPackages, root, run } from "./support.js";

const project = installTools("neighbours", [
  "vitest@3",
  "vite@7",
  "happy-dom@20",
  "jsdom@26",
  "axios@1",
  "undici@7",
  "eventsource-parser@3",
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
  "@tanstack/query-core@5",
]);
copyPackages(project);
rmSync(join(project, "test"), { recursive: true, force: true });
cpSync(join(root, "checks/neighbours"), join(project, "test"), { recursive: true });

await check("beside other libraries", async () => {
  const args = ["node_modules/vitest/vitest.mjs", "run", "--root=.", "--config=test/vitest.config.js"];
  const output = await run(project, process.execPath, [...args, ...process.argv.slice(2)], { NO_COLOR: "1" });
  return /Tests +(.*)/.exec(output)[1];
});
