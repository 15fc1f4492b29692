import { claim, type Call, type Reply } from "../call.js";
import { bodyChunks, isSource, watch } from "../chunks.js";
import type { Reader } from "../options.js";
import { need } from "../runtime.js";
import { Scope } from "../scope.js";
import { isFunction } from "../values.js";
import { toStream } from "../web-bodies.js";
import type { WireResponse } from "../wire.js";
import { discard, downloadCounter, hasBody } from "./buffer.js";
import { toHeaders } from "./headers.js";
import { parseJson } from "./parse-json.js";

/** A result that is dropped unread would otherwise keep its socket, and its place on a long-lived signal. */
const abandoned =
  globalThis.FinalizationRegistry && new FinalizationRegistry((reading: Scope) => reading.abort());

/** Names the call in the errors of an iterator, and ends the reading with it, even if it was never started. */
function owned<Item>(items: AsyncIterator<Item>, reading: Scope, call: Call): AsyncIterableIterator<Item> {
  const methods: AsyncIterableIterator<Item> = {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      try {
        // Records that are already parsed must not outlast an abort.
        call.scope.throwIfAborted();
        const step = await items.next();
        if (step.done) reading.abort();
        return step;
      } catch (error) {
        reading.abort();
        if (claim(error, call)) Error.captureStackTrace?.(error);
        throw error;
      }
    },
    async return(value) {
      reading.abort();
      return (await items.return?.(value)) ?? { done: true, value };
    },
  };
  // Not a plain object, which an interceptor that renames keys would copy without its symbols.
  return Object.create(Object.assign(methods, { [Symbol.toStringTag]: "AsyncIterator" }));
}

/** Hands a body over unread. From here on `idleTimeout` stands in for `timeout`. */
export async function streamReply(response: WireResponse, call: Call): Promise<Reply> {
  const { as, idleTimeout, json } = call.settings;
  const { status, statusText } = response;
  const reading = new Scope(call.scope);
  const count = downloadCounter(response, call);
  const body = hasBody(response, call) ? response.body : null;
  call.scope.stopTimer();

  const source = watch(isSource(body) ? body : bodyChunks({ body }), reading, {
    reading: () => reading.startTimer(idleTimeout, "idleTimeout"),
    chunk(bytes) {
      reading.stopTimer();
      count?.(bytes.length);
    },
  });
  const chunks = owned(source, reading, call);
  abandoned?.register(chunks, reading);
  if (!body) discard(response);
  if (!isSource(body) && !(body as Uint8Array | null)?.length) reading.end();

  let data: unknown;
  if (as === "stream") {
    data = toStream(chunks);
  } else if (as === "response") {
    // The constructor takes no URL, no status past 599, and no reason phrase outside Latin-1.
    const init = { status: Math.min(status, 599), headers: toHeaders(response) };
    data = Object.defineProperties(new (need("Response"))(body ? toStream(chunks) : null, init), {
      url: { value: call.url },
      status: { value: status },
      statusText: { value: statusText ?? "" },
    });
  } else {
    const headers = toHeaders(response);
    data = await (as as Reader).read(chunks, {
      status,
      headers,
      json: (text) => parseJson(text, status, json),
    });
    if (!isSource(data) && !isFunction(data)) reading.abort();
    else if ("next" in data) data = owned(data as AsyncIterator<unknown>, reading, call);
  }
  return { response, data, reading };
}
