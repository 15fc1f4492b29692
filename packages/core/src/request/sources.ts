import { isBytes } from "../bytes.js";
import { isSource, watch, type Source } from "../chunks.js";
import { UsageError } from "../errors.js";
import { Scope } from "../scope.js";
import { ignore, isFunction, kindOf } from "../values.js";
import type { WireBody } from "../wire.js";

// Registered, since a body helper may come from another copy of the package.
const REPEATABLE = /* @__PURE__ */ Symbol.for("restproxy.repeatable");
const taken = /* @__PURE__ */ new WeakSet<object>();

const USED = "this stream has been read already. To send one twice, pass a function that returns it.";

/** True unless the body is a stream that can be read only once. */
export function canResend(body: WireBody | undefined): boolean {
  return !isSource(body) || !!(body as { [REPEATABLE]?: boolean })[REPEATABLE];
}

export function streamOf(
  chunks: () => AsyncIterator<Uint8Array>,
  canRepeat: boolean,
): AsyncIterable<Uint8Array> {
  let opened = false;
  const stream = {
    [REPEATABLE]: canRepeat,
    [Symbol.asyncIterator]() {
      if (opened && !canRepeat) throw new UsageError(USED);
      opened = true;
      return chunks();
    },
  };
  return stream;
}

/** Takes charge of a user's stream, which is closed when the call ends, read or not. */
function adopt(source: unknown, scope: Scope): AsyncIterableIterator<Uint8Array> {
  if (!isSource(source)) throw new UsageError(`a body function must return a stream, not ${kindOf(source)}.`);
  const state = source as {
    locked?: boolean;
    destroyed?: boolean;
    readableEnded?: boolean;
    on?(event: string, listener: () => void): void;
  };
  if (state.locked || state.destroyed || state.readableEnded || taken.has(source)) throw new UsageError(USED);
  if (state.on || "next" in source) taken.add(source);
  // A Node stream that fails before it is read, a missing file for one, would otherwise end the process.
  state.on?.("error", ignore);
  return watch(source, new Scope(scope));
}

export function streamBody(source: Source | (() => unknown), scope: Scope): AsyncIterable<Uint8Array> {
  if (isFunction(source)) {
    return streamOf(async function* () {
      yield* adopt(await source(), scope);
    }, true);
  }
  const chunks = adopt(source, scope);
  return streamOf(() => chunks, false);
}

/** Closes the streams of a body that was refused before they were reached, those in a helper's parts too. */
export function closeSources(body: unknown, ended: Scope, depth = 6): void {
  try {
    if (isSource(body)) adopt(body, ended);
    else if (depth && typeof body === "object" && !isBytes(body)) {
      for (const member of Object.values(body ?? {})) closeSources(member, ended, depth - 1);
    }
  } catch {
    // It is closed already, or another call is sending it.
  }
}
