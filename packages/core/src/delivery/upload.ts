import type { Call } from "../call.js";
import { bodyChunks, isSource, watch } from "../chunks.js";
import { UsageError } from "../errors.js";
import { Scope } from "../scope.js";
import type { WireBody } from "../wire.js";
import { reportProgress } from "./progress.js";

const SLICE = 1 << 16;

async function* measure(body: WireBody, total: number | undefined, call: Call): AsyncGenerator<Uint8Array> {
  let loaded = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of bodyChunks({ body })) {
    for (let start = 0; start < chunk.length; start += SLICE) {
      // A copy, since transports read ahead and a source may fill the same buffer again.
      const slice = new Uint8Array(chunk.subarray(start, start + SLICE));
      loaded += slice.length;
      if (loaded > total!) break;
      // Held back until the source ends, or a server could accept the start of a longer stream as the whole.
      if (loaded === total) last = slice;
      else {
        reportProgress(call, "uploaded", loaded, total);
        yield slice;
      }
    }
    if (loaded > total!) break;
  }
  if (total !== undefined && loaded !== total) {
    throw new UsageError(`the stream is ${loaded > total ? "longer" : "shorter"} than its content-length.`);
  }
  reportProgress(call, "uploaded", loaded, total);
  if (last) yield last;
}

/** Streams a body, counted and checked. A failure of its source ends the call: it is not the network's. */
export function upload(
  body: WireBody,
  total: number | undefined,
  scope: Scope,
  call: Call,
): AsyncIterable<Uint8Array> {
  const chunks = measure(isSource(body) ? watch(body, new Scope(scope)) : body, total, call);
  return watch(chunks, scope, {
    error(error) {
      if (!scope.ended) call.scope.abort(error);
      return error;
    },
  });
}
