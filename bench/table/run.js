// What the table of `restproxy client` adds to a call in the core, on GitHub's document and with no network.
import { CLIENT, generate, githubDocument, importGenerated } from "../../checks/support/generated.js";
import { Project } from "../../packages/cli/test/support/project.js";
import { median } from "../support/processes.js";
import { createClient } from "@restproxy/undici";

const CALLS = 5000;
const ROUNDS = 41;
const headers = { "content-type": "application/json" };
const body = Buffer.from(
  JSON.stringify({
    id: 1,
    number: 2,
    title: "Hello",
    state: "open",
    user: { id: 3, login: "a" },
    labels: [],
  }),
);

const project = new Project();
let createApi;
try {
  generate(githubDocument(), project.path("api.ts"), CLIENT);
  ({ createApi } = await importGenerated(project.path("api.ts")));
} finally {
  project.remove();
}

// The middleware answers, so nothing is sent.
const baseUrl = "http://127.0.0.1:1";
const middleware = [async () => ({ status: 200, headers, body })];
const clients = [createClient(baseUrl, { middleware }), createApi({ baseUrl, middleware })];
const loads = {
  GET: (api, index) => api.repos("a")("b").issues(index).get(),
  POST: (api) => api.repos("a")("b").issues.post({ title: "Hello" }),
};

async function microseconds(load, api) {
  const start = performance.now();
  for (let index = 0; index < CALLS; index++) await load(api, index);
  return ((performance.now() - start) * 1000) / CALLS;
}

for (const [name, load] of Object.entries(loads)) {
  const pairs = [];
  for (let round = 0; round < ROUNDS; round++)
    pairs.push([await microseconds(load, clients[0]), await microseconds(load, clients[1])]);
  const ratio = median(pairs.map(([plain, generated]) => generated / plain));
  console.log(
    `${name}: ${median(pairs.map(([plain]) => plain)).toFixed(1)} µs with no table, and ${ratio.toFixed(2)} times that with it`,
  );
}
