import { UsageError, type Store } from "@restproxy/core";
import { isStore, pause } from "@restproxy/internal";

const SILENCE = 1000;
const REST = 5000;

/** A store that cannot hold a call up. One that is silent for 1 s is down, and is left alone for 5 s. */
export class GuardedStore {
  readonly store: Store;
  #downUntil = 0;

  constructor(store: Store) {
    if (!isStore(store))
      throw new UsageError("store must have get, set, delete and lock, as memoryStore() has.");
    this.store = store;
  }

  /** Rejects if the store fails or is down. */
  run<Value>(work: (store: Store) => Promise<Value>): Promise<Value> {
    if (Date.now() < this.#downUntil) return Promise.reject(new Error("The store is down."));
    return new Promise((resolve, reject) => {
      const pending = work(this.store);
      const timer = setTimeout(() => {
        this.#downUntil = Date.now() + REST;
        reject(new Error("The store is silent."));
      }, SILENCE);
      pending.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  /** Reads, changes and writes a record as one step. `change` may run more than once, and gives `undefined` to leave it. */
  update(
    key: string,
    change: (bytes: Uint8Array | undefined) => { bytes: Uint8Array; ttl: number } | undefined,
  ): Promise<void> {
    const startedAt = Date.now();
    async function tryOnce(store: Store): Promise<boolean> {
      const old = await store.get(key).catch(unlessDamaged);
      // The caller has gone on without it.
      if (Date.now() - startedAt >= SILENCE) throw new Error("The store is slow.");
      const changed = change(old);
      if (!changed) return true;
      if (store.swap) return store.swap(key, old, changed.bytes, { ttl: changed.ttl });
      await store.set(key, changed.bytes, { ttl: changed.ttl });
      return true;
    }
    return this.run(async (store) => {
      if (!store.swap) await store.lock(key, () => tryOnce(store), AbortSignal.timeout(SILENCE * 2));
      else {
        // The second try goes at once, so that calls which started together stay together.
        for (let tries = 0; !(await tryOnce(store)); tries++)
          if (tries) await pause(Math.random() * Math.min(tries, 10));
      }
    });
  }

  /** Removes a record, so that no `update` that is under way brings it back. */
  remove(key: string): Promise<void> {
    return this.run((store) =>
      store.swap
        ? store.delete(key)
        : store.lock(key, () => store.delete(key), AbortSignal.timeout(SILENCE * 2)),
    );
  }
}

/** Nothing of the plug-ins' is lost with a damaged record, so it counts as none, and is written over. */
export function unlessDamaged(error: unknown): undefined {
  if ((error as { code?: string } | undefined)?.code !== "ERR_DAMAGED_RECORD") throw error;
}
