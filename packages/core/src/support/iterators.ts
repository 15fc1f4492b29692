/** An iterator as a call's result. It is no plain object, which an interceptor that renames keys would copy without its symbols. */
export function asResult<Item>(methods: AsyncIterator<Item>): AsyncIterableIterator<Item> {
  const members = {
    [Symbol.toStringTag]: "AsyncIterator",
    [Symbol.asyncIterator](): unknown {
      return this;
    },
  };
  return Object.create(Object.assign(methods, members));
}

/** An iterator that may have its next item at hand. To take that directly saves a turn of the microtask queue. */
export interface EagerIterator<Item> extends AsyncIterator<Item> {
  nextAtHand?(): IteratorResult<Item> | undefined;
}
