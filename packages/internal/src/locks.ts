import { within } from "./peek.js";
import { Heartbeat, unref } from "./shared-work.js";
import { storeError } from "./store-rules.js";
import { ignore } from "./values.js";

/** How long a lock outlives a holder that has died. A live holder renews it four times in that span. */
export const LOCK_LEASE = 8000;

/** The code of the error for a write that was refused, since the lock that it was made under had run out. */
export const LOCK_LOST = "ERR_LOCK_LOST";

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

/** One caller's place in the queue for a lock. */
interface Turn {
  heartbeat: Heartbeat;
  /** The turn that it waits for. There is none once it holds the lock. */
  ahead?: Turn;
}

/** Locks within one process. Callers go in order of arrival, and pass one whose request workerd has dropped. */
export function localLocks(): Lock {
  const lastInQueue = new Map<string, Turn>();
  return async (key, work, signal) => {
    const own: Turn = { heartbeat: new Heartbeat(), ahead: lastInQueue.get(key) };
    lastInQueue.set(key, own);
    try {
      while (own.ahead) {
        await own.ahead.heartbeat.ends(signal);
        // One that gave up waiting must not let the next past the holder.
        own.ahead = own.ahead.ahead;
      }
      if (signal?.aborted) throw signal.reason;
      return await work();
    } finally {
      own.heartbeat.end();
      if (lastInQueue.get(key) === own) {
        let last = own.ahead;
        while (last?.heartbeat.hasEnded) last = last.ahead;
        if (last) lastInQueue.set(key, last);
        else lastInQueue.delete(key);
      }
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

/** For a store's `set` under a lock that has run out. The store tries to take the lock again before it throws this. */
export function lockLostError(): Error {
  return storeError(
    LOCK_LOST,
    "The lock ran out while its holder was paused, so the record was not written.",
  );
}

/** Locks among processes. Within one, callers queue, so that only the first of them polls. */
export function leasedLocks<Held extends Lease>(
  leaseFor: (key: string) => Held,
): { lock: Lock; held: ReadonlyMap<string, Held> } {
  const inProcess = localLocks();
  const held = new Map<string, Held>();

  async function take(lease: Lease, signal: AbortSignal | undefined): Promise<void> {
    for (let wait = 2; ; wait = Math.min(wait * 1.5, 100)) {
      const taking = lease.take();
      try {
        if (await unlessAborted(taking, signal)) return;
      } catch (error) {
        // The store may still grant it.
        taking.then(() => lease.release()).catch(ignore);
        throw error;
      }
      await unlessAborted(pause(wait * (0.5 + Math.random())), signal);
    }
  }

  const lock: Lock = (key, work, signal) =>
    inProcess(
      key,
      async () => {
        const lease = leaseFor(key);
        await take(lease, signal);
        held.set(key, lease);
        const renewal = unref(setInterval(() => void lease.renew().catch(ignore), LOCK_LEASE / 4));
        try {
          return await work();
        } finally {
          clearInterval(renewal);
          if (held.get(key) === lease) held.delete(key);
          // A lock that cannot be released runs out by itself, and the work's result must not be lost to that.
          await within(1000, lease.release()).catch(ignore);
        }
      },
      signal,
    );
  return { lock, held };
}
