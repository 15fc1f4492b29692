import type { IncomingMessage } from "node:http";
import { bodyChunks, type WireRequest, type WireResponse } from "@restproxy/core";
import { nodeHeaders, nodeResponse } from "@restproxy/core/node";
import type { Got, Method, OptionsInit } from "got" with { "resolution-mode": "import" };

/** Passed to got: connection settings such as `agent`, `https` and `http2`, and `context` for hooks. */
export type GotTransport = Omit<
  OptionsInit,
  | "url"
  | "prefixUrl"
  | "method"
  | "headers"
  | "searchParams"
  | "body"
  | "json"
  | "form"
  | "signal"
  | "retry"
  | "followRedirect"
  | "throwHttpErrors"
  | "decompress"
  | "cookieJar"
  | "username"
  | "password"
>;

/** The core retries, so got may repeat a request only when an `afterResponse` hook asks it to. */
const NO_RETRIES: OptionsInit["retry"] = {
  limit: 0,
  calculateDelay: ({ error }) => (error.name === "RetryError" ? 1 : 0),
};

/** The options that make got a plain pipe. */
export function pipeOptions(request: WireRequest<GotTransport>): OptionsInit {
  const { body } = request;
  return {
    ...request.transport,
    method: request.method as Method,
    headers: { "user-agent": undefined, ...nodeHeaders(request) },
    // Not a Node stream, which got would refuse to send again for a hook.
    body: (!body || ArrayBuffer.isView(body)
      ? body
      : { [Symbol.asyncIterator]: () => bodyChunks(request) }) as OptionsInit["body"],
    followRedirect: false,
    throwHttpErrors: false,
    decompress: false,
    retry: NO_RETRIES,
  };
}

export function streamExchange(instance: Got, request: WireRequest<GotTransport>): Promise<WireResponse> {
  return new Promise((resolve, reject) => {
    const stream = instance.stream(
      request.url,
      pipeOptions(request) as Parameters<Got["stream"]>[0] & object,
    );
    stream.on("error", reject);
    stream.once("response", (message: IncomingMessage) => resolve(nodeResponse(message, stream)));
    // With no body, got waits for one to be written.
    if (!request.body && request.method !== "GET" && request.method !== "HEAD") stream.end();

    const abort = (): void => void stream.destroy(new Error("The exchange was cancelled."));
    if (request.onAbort) request.onAbort(abort);
    else request.signal.addEventListener("abort", abort);
  });
}
