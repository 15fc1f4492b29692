/** How long a lock outlives a holder that has died. A live holder renews it four times in that span. */
export const LOCK_LEASE = 8000;

/** Lets a process end while the timer is set. Only some runtimes have the means. */
export function unref<Timer>(timer: Timer): Timer {
  (timer as { unref?(): void }).unref?.();
  return timer;
}

export function pause(time: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, time));
}

/** Settles with `work`, or with the signal's reason. */
export function unlessAborted<Value>(work: Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export type Lock = <Value>(key: string, work: () => Promise<Value>, signal?: AbortSignal) => Promise<Value>;

/** Locks within one process. Callers go in order of arrival. */
export function localLocks(): Lock {
  const lastInLine = new Map<string, Promise<unknown>>();
  return async (key, work, signal) => {
    const turn = lastInLine.get(key) ?? Promise.resolve();
    let leave!: () => void;
    const left = new Promise<void>((resolve) => (leave = resolve));
    // One that gives up waiting must not let the next past the holder.
    const done = turn.then(() => left);
    lastInLine.set(key, done);
    void done.then(() => lastInLine.get(key) === done && lastInLine.delete(key));
    try {
      await unlessAborted(turn, signal);
      return await work();
    } finally {
      leave();
    }
  };
}

/** One would-be holder's dealings with a lock that other processes see. */
export interface Lease {
  /** True if it now holds the lock. */
  take(): Promise<boolean>;
  renew(): Promise<unknown>;
  /** Does nothing unless it holds the lock. */
  release(): Promise<unknown>;
}

/** Locks among processes. Within one, callers queue, so that only the first of them polls. */
export function leasedLocks(leaseFor: (key: string) => Lease): Lock {
  const inProcess = localLocks();

  async function take(lease: Lease, signal: AbortSignal | undefined): Promise<void> {
    for (let wait = 2; ; wait = Math.min(wait * 1.5, 100)) {
      const taking = lease.take();
      try {
        if (await unlessAborted(taking, signal)) return;
      } catch (error) {
        // The store may still grant it.
        taking.then(() => lease.release()).catch(() => {});
        throw error;
      }
      await unlessAborted(pause(wait * (0.5 + Math.random())), signal);
    }
  }

  return (key, work, signal) =>
    inProcess(
      key,
      async () => {
        const lease = leaseFor(key);
        await take(lease, signal);
        const renewal = unref(setInterval(() => lease.renew().catch(() => {}), LOCK_LEASE / 4));
        try {
          return await work();
        } finally {
          clearInterval(renewal);
          // A lock that cannot be released runs out by itself, and the work's result must not be lost to that.
          let timer: ReturnType<typeof setTimeout> | undefined;
          await Promise.race([
            lease.release().catch(() => {}),
            new Promise((resolve) => (timer = setTimeout(resolve, 1000))),
          ]);
          clearTimeout(timer);
        }
      },
      signal,
    );
}
