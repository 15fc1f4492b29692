import { bodyChunks, type WireRequest } from "@restproxy/core";

/** Whether this is Node's own fetch, with nothing in front of it that might read a copy of the body. */
export function isBuiltIn(fetch: unknown): boolean {
  return `${fetch}`.includes("internal/deps/undici");
}

/**
 * A body that Node's fetch does not keep. It tees each upload so as to have one branch for a redirect, and would
 * hold all of that branch in memory, though it follows no redirect for us and never resends a stream.
 */
export function uploadStream(request: WireRequest): ReadableStream<Uint8Array> {
  const chunks = bodyChunks(request);
  let branches: ReadableStream[] = [];
  const stream = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        // The branch that is being sent is the one with a reader.
        if (branches.some(({ locked }) => locked)) {
          for (const branch of branches.splice(0)) if (!branch.locked) branch.cancel().catch(() => {});
        }
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    },
    { highWaterMark: 0 },
  );
  stream.tee = () => {
    const pair = ReadableStream.prototype.tee.call(stream);
    branches = [...pair];
    return pair;
  };
  return stream;
}
