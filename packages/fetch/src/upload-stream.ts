import { bodyChunks, bodyStream, type WireRequest } from "@restproxy/core";

/**
 * A body that Node's fetch does not keep. It tees each upload so as to have one branch for a redirect, and would
 * hold all of that branch in memory, though it follows no redirect for us and never resends a stream.
 */
export function uploadStream(request: WireRequest): ReadableStream<Uint8Array> {
  let branches: ReadableStream[] = [];
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const chunk of bodyChunks(request)) {
      // The branch that is being sent is the one with a reader.
      if (branches.some(({ locked }) => locked)) {
        for (const branch of branches.splice(0)) if (!branch.locked) branch.cancel().catch(() => {});
      }
      yield chunk;
    }
  }
  const stream = bodyStream({ body: chunks() });
  stream.tee = () => {
    const pair = ReadableStream.prototype.tee.call(stream);
    branches = [...pair];
    return pair;
  };
  return stream;
}
