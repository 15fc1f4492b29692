import { Scope } from "../support/scope.js";

const OPTION = "retry.attemptTimeout";

/** The lifetime of one attempt. Its time limit can be paused, since waiting in a plug-in does not count. */
export class Attempt extends Scope {
  /** Set when a plug-in has ruled out a retry. */
  isLast = false;
  readonly limit: number | undefined;
  #left: number;
  #runningSince = 0;
  #pauses = 0;

  constructor(parent: Scope | undefined, limit: number | undefined) {
    super(parent);
    this.limit = limit;
    this.#left = limit ?? 0;
    this.#run();
  }

  /** Each `pause` is undone by one `resume`, in either order. */
  pause(): void {
    if (++this.#pauses !== 1 || !this.limit) return;
    this.stopTimer();
    this.#left -= Date.now() - this.#runningSince;
  }

  resume(): void {
    if (--this.#pauses === 0) this.#run();
  }

  /** Lifts the limit for good, when the caller is to read the body at its own pace. */
  stopLimit(): void {
    this.stopTimer();
    this.#pauses = Infinity;
  }

  #run(): void {
    if (!this.limit) return;
    this.#runningSince = Date.now();
    this.startTimer(this.limit, OPTION, this.#left);
  }
}

/** The attempt that a step's scope belongs to. */
export function attemptOf(scope: Scope): Attempt {
  return scope instanceof Attempt ? scope : attemptOf(scope.parent!);
}
