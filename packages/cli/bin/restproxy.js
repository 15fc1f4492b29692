#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { run } from "../dist/esm/index.js";

// A reader such as `head` may leave early.
process.stdout.on("error", (error) => {
  if (error.code !== "EPIPE") throw error;
});

process.exitCode = await run(process.argv.slice(2), {
  cwd: process.cwd(),
  version: JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8")).version,
  stdin: () => process.stdin,
  stdout: (text) => process.stdout.write(text),
  stderr: (text) => process.stderr.write(text),
});
