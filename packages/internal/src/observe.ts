interface Observable {
  body?: Uint8Array | AsyncIterable<Uint8Array> | null;
  cancel?: () => void;
}

export interface BodyObserver {
  chunk?(bytes: Uint8Array): void;
  /** Called once: when the body has ended, has been given up, or has failed with `error`. */
  end(error?: unknown): void;
}

/** Shows a response's body to an observer as the caller reads it. Nothing is buffered or read ahead. */
export function observeBody<Response extends Observable>(
  response: Response,
  request: { onAbort?: (callback: (reason: unknown) => void) => void },
  observer: BodyObserver,
): Response {
  const { body } = response;
  if (!body || ArrayBuffer.isView(body)) {
    if (body) observer.chunk?.(body);
    observer.end();
    return response;
  }

  let hasEnded = false;
  function end(error?: unknown): void {
    if (!hasEnded) observer.end(error);
    hasEnded = true;
  }
  request.onAbort?.(end);
  const chunks = body[Symbol.asyncIterator]();
  const observed: AsyncIterableIterator<Uint8Array> = {
    [Symbol.asyncIterator]: () => observed,
    async next() {
      try {
        const result = await chunks.next();
        if (result.done) end();
        else observer.chunk?.(result.value);
        return result;
      } catch (error) {
        end(error);
        throw error;
      }
    },
    async return() {
      end();
      await chunks.return?.();
      return { done: true, value: undefined };
    },
  };
  function cancel(): void {
    end();
    response.cancel?.();
  }
  return { ...response, body: observed, cancel };
}
