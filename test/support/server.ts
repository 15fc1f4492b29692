import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { afterEach } from "@jest/globals";

export interface Seen {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  text: string;
}

const running = [];

afterEach(() => {
  for (const server of running.splice(0)) server.close().closeAllConnections();
});

/** Starts a loopback server that lasts for one test, and gives its URL. */
export async function listen(handler: (request: IncomingMessage, response: ServerResponse) => unknown) {
  const server = createServer(handler);
  running.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export function sendJson(response: ServerResponse, value: unknown, status = 200, headers = {}) {
  response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));
}

/** Like `listen`, but reads and records each request before the handler answers it. */
export async function serve(
  handler: (request: Seen, response: ServerResponse) => unknown = (_, response) =>
    sendJson(response, { ok: true }),
) {
  const requests: Seen[] = [];
  const url = await listen((message, response) => {
    const chunks = [];
    message.on("data", (chunk) => chunks.push(chunk));
    message.on("end", () => {
      const body = Buffer.concat(chunks);
      const seen = {
        method: message.method,
        url: message.url,
        headers: message.headers,
        body,
        text: String(body),
      };
      requests.push(seen);
      handler(seen, response);
    });
  });
  return {
    url,
    requests,
    get last() {
      return requests.at(-1);
    },
  };
}

/** The reason for which a promise rejects. */
export function failure(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error("Expected the call to fail")),
    (error) => error,
  );
}
