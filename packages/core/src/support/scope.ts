import { abortError, ignore } from "@restproxy/internal";
import { TimeoutError } from "../errors.js";

/**
 * The lifetime of a call, an attempt or an exchange. It ends once, by `end` or by `abort`, and then aborts any
 * child that is still open. It stands in for `AbortController`, which costs more on Node than the rest of a call.
 */
export class Scope {
  ended = false;
  aborted = false;
  reason: unknown;
  readonly parent: Scope | undefined;
  #callbacks: (() => void)[] = [];
  #controller?: AbortController;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(parent?: Scope) {
    this.parent = parent;
    parent?.onEnd(() => this.abort(parent.reason));
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      const controller = (this.#controller = new AbortController());
      this.onAbort((reason) => controller.abort(reason));
    }
    return this.#controller.signal;
  }

  onEnd(callback: () => void): void {
    if (this.ended) callback();
    else this.#callbacks.push(callback);
  }

  onAbort(callback: (reason: unknown) => void): void {
    this.onEnd(() => {
      if (this.aborted) callback(this.reason);
    });
  }

  end(): void {
    if (this.ended) return;
    this.ended = true;
    this.stopTimer();
    // The list is emptied, since callbacks hold the call's result, and a request that outlives the call holds its scope.
    for (const callback of this.#callbacks.splice(0)) callback();
  }

  abort(reason?: unknown): void {
    if (this.ended) return;
    this.aborted = true;
    this.reason = reason === undefined ? abortError() : reason;
    this.end();
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  /** Aborts with a `TimeoutError` that names the limit as `option`. `left` is how much of the limit remains. */
  startTimer(timeout: number | false | undefined, option: string, left = timeout || 0): void {
    if (!timeout || this.ended) return;
    this.#timer = later(
      () => this.abort(new TimeoutError(`passed the limit of ${timeout} ms for ${option}.`, { timeout })),
      left,
    );
  }

  stopTimer(): void {
    clearTimeout(this.#timer);
  }

  /** Settles with `work`, or with the abort if `work` ignores it. */
  race<Value>(work: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const place = this.#callbacks.length;
      this.onAbort(reject);
      work.then((value) => {
        // The abort callback holds this promise and so its value, which must be collectable while the scope lasts.
        if (!this.ended) this.#callbacks[place] = ignore;
        resolve(value);
      }, reject);
    });
  }

  sleep(time: number): Promise<void> {
    return this.race(
      new Promise((resolve) => {
        const timer = later(resolve, time);
        this.onEnd(() => clearTimeout(timer));
      }),
    );
  }

  /** Aborts when `signal` does. Scopes share one listener, since Node warns of a leak past ten. */
  follow(signal: AbortSignal): void {
    if (signal.aborted) return this.abort(signal.reason);
    const scopes = followers.get(signal) ?? new Set();
    followers.set(signal, scopes.add(this));
    signal.addEventListener("abort", abortFollowers);
    this.onEnd(() => {
      scopes.delete(this);
      if (!scopes.size) signal.removeEventListener("abort", abortFollowers);
    });
  }
}

const followers = /* @__PURE__ */ new WeakMap<AbortSignal, Set<Scope>>();

function abortFollowers(this: AbortSignal): void {
  for (const scope of followers.get(this)!) scope.abort(this.reason);
}

/** A delay past 2^31 − 1 would fire at once. */
function later(callback: () => void, time: number): ReturnType<typeof setTimeout> {
  return setTimeout(callback, Math.min(time, 2 ** 31 - 1));
}
