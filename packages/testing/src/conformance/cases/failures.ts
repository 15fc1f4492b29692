import { createServer } from "node:net";
import { bearerAuth } from "@restproxy/core";
import { eventually, fails, holds, printed, same } from "../checks.js";
import { cut, endless, inTurn, ok, reply, reset, silent, typed } from "../replies.js";
import { cases, type Case, type Handler } from "../rig.js";

function rawFails(text: string, code: string): Case["run"] {
  return async (rig) => void (await fails((await rig.raw(text)).post(), "NetworkError", { code }));
}

function keepsSecrets(name: string, handler: Handler): Case["run"] {
  return async (rig) => {
    const { url } = await rig.serve(handler);
    const api = rig.client(url.replace("//", "//user:SECRET1@"), {
      auth: bearerAuth("SECRET2"),
      headers: { "x-api-key": "SECRET3" },
      params: { key: "SECRET4" },
      cookies: { session: "SECRET5" },
      timeout: name === "TimeoutError" ? 100 : false,
    });
    const error = await fails(api.users.post({ password: "SECRET6" }), name, {
      method: "POST",
      url: `${url}/users?key=***`,
    });
    holds(!printed(error).includes("SECRET"), `no credential shows in ${printed(error)}`);
  };
}

const CHUNKED = "Transfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n";

export const failureCases = [
  ...cases(
    "Reject with the library's error, or throw it from the body, with the system's code on it or on its cause.",
    {
      async "a refused connection is ECONNREFUSED"(rig) {
        const server = createServer();
        const url = await rig.listen(server);
        await new Promise((resolve) => server.close(resolve));
        await fails(rig.client(url).post(), "NetworkError", { code: "ECONNREFUSED" });
      },
      "a hang-up before any answer is ECONNRESET": rawFails("", "ECONNRESET"),
      "a hang-up inside the headers is ECONNRESET": rawFails("HTTP/1.1 200 OK\r\nContent-Le", "ECONNRESET"),
      "an answer that is not HTTP is EPROTO": rawFails("SSH-2.0-OpenSSH\r\n\r\n", "EPROTO"),
      "a body short of its content-length is ECONNRESET": rawFails(
        "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc",
        "ECONNRESET",
      ),
      "a short body under connection: close is ECONNRESET": rawFails(
        "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 9\r\n\r\nabc",
        "ECONNRESET",
      ),
      "a cut chunked body is ECONNRESET": rawFails(`HTTP/1.1 200 OK\r\n${CHUNKED}`, "ECONNRESET"),
      "a cut chunked body under connection: close is ECONNRESET": rawFails(
        `HTTP/1.1 200 OK\r\nConnection: close\r\n${CHUNKED}`,
        "ECONNRESET",
      ),
      "a NetworkError shows no credential": keepsSecrets("NetworkError", reset),
      "a cut body's error shows no credential": keepsSecrets("NetworkError", cut()),
      "an HttpError shows no credential": keepsSecrets("HttpError", reply(500)),
      "a TimeoutError shows no credential": keepsSecrets("TimeoutError", silent),
      async "an error's stack reaches the caller"(rig) {
        const { api } = await rig.serve(reset);
        const error = await fails(
          (async function theCaller(): Promise<void> {
            await api.post();
          })(),
          "NetworkError",
        );
        holds(error.stack?.includes("theCaller"), `the stack names the caller: ${error.stack}`);
      },
    },
  ),
  ...cases("Keep connections alive between calls, and keep each response apart from the others.", {
    async "calls one after another share connections"(rig) {
      const { api, requests } = await rig.serve(inTurn(reply(204), reply(404), ok));
      for (let count = 0; count < 12; count++) await api.get({}, { result: true });
      holds(new Set(requests.map(({ socket }) => socket)).size <= 3, "12 calls take 3 connections at most");
    },
    async "concurrent calls each get their own answer"(rig) {
      const { api } = await rig.serve((response, { url }) => response.end(url.repeat(5000)));
      const ids = Array.from({ length: 32 }, (_, id) => id);
      const answers = await Promise.all(ids.map((id) => api(id).get()));
      holds(
        answers.every((answer, id) => answer === `/${id}`.repeat(5000)),
        "each answer is that of its own request",
      );
    },
    async "a body of exactly the limit is read"(rig) {
      const { api } = await rig.serve(typed("text/plain", "12345"));
      same(await api.get({}, { maxResponseSize: 5 }), "12345");
      await fails(api.get({}, { maxResponseSize: 4 }), "LimitError", { limit: 4 });
    },
  }),
  ...cases(
    "Resolve at the headers with an async iterable body, and close the connection when the signal fires.",
    {
      async "an endless body stops at the limit, and frees its socket"(rig) {
        const site = await rig.serve(endless(200));
        await fails(site.api.get({}, { maxResponseSize: 200_000 }), "LimitError", { limit: 200_000 });
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "an endless error body is cut at 1 MiB, and frees its socket"(rig) {
        const site = await rig.serve(endless(500));
        const { body } = await fails(site.api.get(), "HttpError", { status: 500 });
        same((body as string).length, 1 << 20);
        await eventually(() => site.last.closed, "the connection is closed");
      },
    },
    "streamed-responses",
    "abort",
  ),
];
