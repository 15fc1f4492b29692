import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Handler } from "./rig.js";

export const JSON_TYPE = { "content-type": "application/json" };

export function reply(
  status: number,
  headers: OutgoingHttpHeaders = {},
  body: string | Uint8Array = "",
): Handler {
  return (response) => response.writeHead(status, headers).end(body);
}

export function typed(type: string | undefined, body: string | Uint8Array, status = 200): Handler {
  return reply(status, type ? { "content-type": type } : {}, body);
}

export const ok = reply(200, JSON_TYPE, '{"ok":true}');

export function redirect(status: number, location: string, headers?: OutgoingHttpHeaders): Handler {
  return reply(status, { location, ...headers });
}

/** Answers with each handler in turn, and with the last from then on. */
export function inTurn(...handlers: Handler[]): Handler {
  return (response, request) => handlers[Math.min(request.count, handlers.length) - 1]!(response, request);
}

export const silent: Handler = () => {};

export const reset: Handler = (response) => response.socket!.destroy();

/** Promises more bytes than it sends. */
export function cut(body = '{"ok":'): Handler {
  return (response) => {
    response.writeHead(200, { ...JSON_TYPE, "content-length": 1000 });
    response.write(body, () => response.socket?.end());
  };
}

/** Sends a little, and then holds the connection open. */
export function open(start: string, headers: OutgoingHttpHeaders = {}, status = 200): Handler {
  return (response) => response.writeHead(status, headers).write(start);
}

/** Writes `chunk` for as long as the client reads, up to `most` bytes, and counts them in `sent`. */
export function pour(response: ServerResponse, chunk: string, sent = { bytes: 0 }, most = 256 << 20): void {
  const write = (): void => {
    while (!response.destroyed && sent.bytes < most) {
      sent.bytes += chunk.length;
      if (!response.write(chunk)) return;
    }
  };
  response.on("drain", write);
  write();
}

export function endless(status: number, headers: OutgoingHttpHeaders = {}): Handler {
  return (response) =>
    pour(response.writeHead(status, { "content-type": "text/plain", ...headers }), "x".repeat(1 << 16));
}
