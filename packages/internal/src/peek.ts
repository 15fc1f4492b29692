import { concat } from "./bytes.js";
import { ignore } from "./values.js";

/** The value of `work`, or `undefined` if it takes more than `time` milliseconds. */
export async function within<Value>(time: number, work: Promise<Value>): Promise<Value | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await Promise.race([
      work,
      new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), time))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

/** The start of a body that was arriving. */
export interface Peeked {
  start: Uint8Array;
  /** All of the body, the start included. It is bytes if the body has ended. */
  body: Uint8Array | AsyncIterable<Uint8Array>;
}

type Read = Promise<IteratorResult<Uint8Array>>;

/** Gives `start`, then the result of a read that is under way, then the rest of `source`. */
function resumed(
  start: Uint8Array,
  pending: Read | undefined,
  source: AsyncIterator<Uint8Array>,
): AsyncIterableIterator<Uint8Array> {
  const reads: Read[] = [];
  if (start.length) reads.push(Promise.resolve({ done: false, value: start }));
  if (pending) reads.push(pending);
  const rest: AsyncIterableIterator<Uint8Array> = {
    [Symbol.asyncIterator]: () => rest,
    next: () => reads.shift() ?? source.next(),
    async return() {
      await source.return?.();
      return { done: true, value: undefined };
    },
  };
  return rest;
}

/** Reads a body until it ends, passes `size` bytes or has taken `time` milliseconds. A failure is left for its next reader. */
export async function peekBody(
  body: AsyncIterable<Uint8Array>,
  limits: { size: number; time: number },
): Promise<Peeked> {
  const source = body[Symbol.asyncIterator]();
  const chunks: Uint8Array[] = [];
  let size = 0;
  let pending: Read | undefined;
  let isWanted = true;

  async function readsToEnd(): Promise<boolean> {
    while (size <= limits.size) {
      pending = source.next();
      const read = await pending.catch(ignore);
      if (!read || !isWanted) return false;
      if (read.done) return true;
      pending = undefined;
      chunks.push(read.value);
      size += read.value.length;
    }
    return false;
  }

  const hasEnded = await within(limits.time, readsToEnd());
  isWanted = false;
  const start = concat(chunks, size);
  return { start, body: hasEnded ? start : resumed(start, pending, source) };
}
