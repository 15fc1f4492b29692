// Runs the conformance kit on an adapter, with no test runner.
import { runConformance } from "restproxy/testing";
import { HttpProxy } from "./http-adapter.js";

const results = await runConformance((baseUrl, options) => new HttpProxy(baseUrl, options));

const failed = results.filter(({ status }) => status === "failed");
for (const { name, message } of failed) console.error(`${name}\n${message}\n`);
console.log(`The adapter passes ${results.length - failed.length} of ${results.length} cases.`);
process.exitCode = failed.length ? 1 : 0;
