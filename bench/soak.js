// Many calls on each transport against a faulty server. It fails if one is lost, mixed up or repeated, or leaks.
import { once } from "node:events";
import { machine, reply, start, table } from "./processes.js";
import { TRANSPORTS } from "./transports.js";

const CALLS = 20_000;
const TIME_LIMIT = 180_000;
const rows = [];

for (const name of Object.keys(TRANSPORTS)) {
  const { child: server, first: port } = await start("soak-server.js");
  const options = { execArgv: ["--expose-gc"], timeout: TIME_LIMIT };
  const { child, first } = await start("soak-worker.js", [name, `http://127.0.0.1:${port}`, CALLS], options);
  const { answered, named, wrong, heaps, resources, listeners } = first;
  server.send("report");
  const { faults, repeatedPosts, unanswered } = await reply(server);
  child.send("end");
  const [code] = await once(child, "exit");
  server.disconnect();

  const left = resources + listeners + unanswered;
  rows.push([
    name,
    faults,
    answered,
    named,
    wrong,
    repeatedPosts,
    heaps.map((heap) => heap.toFixed(1)).join(" → "),
    left,
  ]);
  if (answered + named !== CALLS || repeatedPosts || left || heaps[1] - heaps[0] > 2 || code !== 0)
    process.exitCode = 1;
}

const head = [
  "Transport",
  "Faults",
  "Own answer",
  "Named error",
  "Other",
  "POSTs twice",
  "Heap MB, half → end",
  "Left open",
];
console.log(`${machine}\n\n${table(head, rows)}\n\n${process.exitCode ? "FAILED" : "Passed"}`);
