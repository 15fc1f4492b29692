import type { Readable } from "node:stream";
import { isFunction } from "./values.js";

/** A Node stream as a web stream that reads only when it is read. Any other value is left as it is. */
export function toWebStream(value: unknown): unknown {
  const stream = value as Readable | undefined;
  if (!isFunction(stream?.pipe)) return value;
  // The error still reaches whoever reads the stream.
  const chunks = stream.on("error", () => {})[Symbol.asyncIterator]();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value: chunk } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      },
      // The iterator would close the stream only after the read in progress.
      cancel: () => void stream.destroy(),
    },
    { highWaterMark: 0 },
  );
}
