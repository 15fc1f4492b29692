import type { WireBody } from "../wire.js";
import { bodyChunks, isSource } from "./chunks.js";
import { need } from "./runtime.js";

/** A stream that reads only when it is read. */
export function toStream(chunks: AsyncIterator<Uint8Array>): ReadableStream<Uint8Array> {
  return new (need("ReadableStream"))<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => void chunks.return?.(),
    },
    { highWaterMark: 0 },
  );
}

/** For an adapter: a request's body as a web stream. */
export function bodyStream(request: { body?: WireBody }): ReadableStream<Uint8Array> {
  return toStream(bodyChunks(request));
}

/** For an adapter that cannot stream an upload: a stream is gathered in a blob, which a browser can spill to disk. */
export async function wholeBody({ body }: { body?: WireBody }): Promise<Uint8Array | Blob | undefined> {
  if (!isSource(body)) return body as Uint8Array | Blob | undefined;
  const parts: Blob[] = [];
  for await (const chunk of bodyChunks({ body })) parts.push(new Blob([chunk as BlobPart]));
  return new Blob(parts);
}
