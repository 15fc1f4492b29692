// Creates, reads, filters, changes and deletes on a real REST server, through each transport in turn.
import { once } from "node:events";
import * as viaAxios from "restproxy/axios";
import * as viaFetch from "restproxy";
import * as viaGot from "restproxy/got";
import * as viaUndici from "restproxy/undici";
import nodeFetch from "node-fetch";
import jsonServer from "../tools/servers/json-server.js";

const transports = {
  fetch: viaFetch.createClient,
  "node-fetch": (url) => viaFetch.createClient(url, { fetch: nodeFetch }),
  axios: viaAxios.createClient,
  got: viaGot.createClient,
  undici: viaUndici.createClient,
};

const bills = [
  { id: 1, state: "mn", number: "SF 1", title: "Bridge repair" },
  { id: 2, state: "wi", number: "AB 7", title: "School meals" },
];

const calls = [
  (api) => api.bills.post({ state: "mn", number: "HF 2", title: "Trails" }),
  (api) => api.bills(3).get(),
  (api) => api.bills.get({ state: "mn", number: "SF 1" }),
  (api) => api.bills(3).patch({ title: "Parks and trails" }),
  (api) => api.bills(3).delete(),
  (api) => api.bills(3).get({}, { result: true }),
];

/** Prints each request as it arrives, so what is shown is what was really sent. */
function printRequest({ method, url, body }, _response, next) {
  console.log(`    sent  ${method} ${url} ${Object.keys(body).length ? JSON.stringify(body) : ""}`.trimEnd());
  next();
}

for (const [name, createClient] of Object.entries(transports)) {
  const app = jsonServer
    .create()
    .use(jsonServer.bodyParser, printRequest, jsonServer.router({ bills: structuredClone(bills) }));
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  const api = createClient(`http://127.0.0.1:${server.address().port}`);

  console.log(`\n${name}`);
  for (const call of calls) {
    console.log(`  await ${`${call}`.replace("(api) => ", "")}`);
    const result = await call(api);
    console.log(`    gave  ${result.error ?? JSON.stringify(result)}`);
  }
  server.close().closeAllConnections();
}
