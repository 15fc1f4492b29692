// The mark is on the function, so a subclass's or a spy's `send` does not inherit it.
const IN_PLACE = /* @__PURE__ */ Symbol.for("restproxy.readsInPlace");

/** Says of an adapter's `send` that it never copies its request, which is then cheaper to make. */
export function markReadsInPlace(send: object): void {
  Object.assign(send, { [IN_PLACE]: true });
}

export function readsInPlace(send: unknown): boolean {
  return (send as { [IN_PLACE]?: true } | undefined)?.[IN_PLACE] === true;
}
