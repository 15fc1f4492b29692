/** How much may wait for a slow reader before the socket is paused. */
const HIGH_WATER = 256 * 1024;

/** Carries a body from undici's callbacks to its reader, at less cost than a stream. */
export class ChunkQueue implements AsyncIterableIterator<Uint8Array> {
  readonly #source: { resume(): void };
  #chunks: Buffer[] = [];
  #size = 0;
  #ended = false;
  #error?: Error;
  #wake?: () => void;

  constructor(source: { resume(): void }) {
    this.#source = source;
  }

  /** False asks for a pause. */
  push(chunk: Buffer): boolean {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    this.#wake?.();
    return this.#size < HIGH_WATER;
  }

  end(error?: Error): void {
    this.#ended = true;
    this.#error = error;
    this.#wake?.();
  }

  /** All that is waiting, as one piece. */
  take(): Buffer {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#size = 0;
    return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    while (!this.#chunks.length) {
      if (this.#error) throw this.#error;
      if (this.#ended) return { done: true, value: undefined };
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.#source.resume();
      });
      this.#wake = undefined;
    }
    const value = this.#chunks.shift()!;
    this.#size -= value.length;
    return { done: false, value };
  }
}
