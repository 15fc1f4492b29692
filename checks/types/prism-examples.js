// Calls every operation of @readme/oas-examples through its generated client, and asks Prism whether the request is right.
import { createRequire } from "node:module";
import { join } from "node:path";
import { exampleDocuments, Project } from "../../packages/cli/test/support/project.js";
import { EXCEPTIONS } from "./prism-exceptions.js";
import { sampleCalls } from "./sample-calls.js";
import { CLIENT, generate, importGenerated, prismTools, report } from "./support.js";

const require = createRequire(join(prismTools(), "index.js"));
const { createServer } = require("@stoplight/prism-http-server");
const { getHttpOperationsFromSpec } = require("@stoplight/prism-http");

/** Starts Prism. Its log is the one place that has every complaint, whatever it answers. */
async function startPrism(document) {
  const complaints = [];
  const logger = require("pino")({ customLevels: { success: 12 }, level: "success" }, { write: (line) => complaints.push(JSON.parse(line)) });
  const config = { checkSecurity: true, validateRequest: true, validateResponse: false, errors: false, mock: { dynamic: false } };
  const server = createServer(await getHttpOperationsFromSpec(document), { cors: false, config, components: { logger } });
  const take = () => complaints.splice(0).map(({ msg }) => msg);
  return { url: await server.listen(0, "127.0.0.1"), close: () => server.close(), take };
}

async function problemOf(call, api, prism) {
  const outcome = await call(api).catch((error) => ({ error }));
  const log = prism.take();
  if (log.some((line) => /passed the validation rules/.test(line)) && outcome.status !== 406) return undefined;
  return `${log.filter((line) => /Violation|terminated/.test(line)).join("; ") || outcome.error?.message}`;
}

const project = new Project();
const counts = { accepted: 0, excepted: 0 };
try {
  // The YAML files are the same documents again.
  for (const { document, out } of exampleDocuments().filter(({ document }) => /json[\\/][^\\/]+\.json$/.test(document))) {
    const name = document.split(/oas-examples[\\/]/)[1].replace(/[\\/]json[\\/]/, "/").replace(".json", "");
    generate(document, project.path(out), CLIENT);
    const { createApi } = await importGenerated(project.path(out));
    const { calls, security } = await sampleCalls(document);
    const prism = await startPrism(document);
    try {
      // An operation's own server is refused under another base, so nothing leaves this machine.
      const servers = {};
      const connect = () => createApi({ baseUrl: prism.url, security, servers, redirect: "manual" });
      for (const [operation, call] of calls) {
        let problem = await problemOf(call, connect(), prism);
        const unmapped = /servers: \{ "(.+?)":/.exec(problem ?? "")?.[1];
        if (unmapped) {
          servers[unmapped] = prism.url;
          problem = await problemOf(call, connect(), prism);
        }
        const reason = EXCEPTIONS.find(([pattern]) => pattern.test(`${name} ${operation}`))?.[1];
        if (problem && reason) console.log(`except  ${name} ${operation}: ${reason}`);
        else if (problem) report(`${name} ${operation}`, problem);
        if (!problem || reason) counts[problem ? "excepted" : "accepted"]++;
      }
    } finally {
      await prism.close();
    }
  }
} finally {
  project.remove();
}
report(`Prism accepts ${counts.accepted} operations, with ${counts.excepted} exceptions`, counts.accepted ? "" : "None was accepted.");
