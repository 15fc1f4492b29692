// Equal GETs in flight share one request. No call may depend on another's luck: each waiter can send its own.
import { NetworkError, type WireRequest, type WireResponse } from "@restproxy/core";
import { ignore, unref } from "@restproxy/internal";
import { BoundedMap } from "../support/bounded-map.js";
import type { Clock } from "../support/clock.js";
import { isArriving } from "../support/responses.js";

/** How long a request may run in the background, with no caller's timeout to end it. */
const LONGEST_REFRESH = 100_000;
/** How long a request may be silent before it counts as stalled. Each that replaces a stalled one gets twice as long. */
const PATIENCE = 5000;
/** A bound for requests that never end, as on workerd, which drops those that their caller has left open. */
const MOST_OPEN = 100_000;

/** What a request has come to. */
export interface SharedResult {
  response: WireResponse;
  /** The parameters of its `cache-status`. */
  status: string;
  /** What another call must match to get a copy. A response with none is only for the call that asked. */
  terms?: { variant: string; cookies?: string[] };
}

/** What the work of a request may know and do. */
export interface SharedControl {
  /** For `info.detach`. */
  onStop(abort: () => void): void;
  /** Says that the server has sent something, so the request has not stalled. */
  heard(): void;
  /** Lets nobody join if no other call waits, and says whether it did. */
  closeIfAlone(): boolean;
}

type Work = (control: SharedControl) => Promise<SharedResult>;

/** One call's wish for a response. */
export interface Ask {
  /** Equal for requests that may be shared. With none, the request is this call's alone. */
  key: string | undefined;
  request: WireRequest;
  /** When the call's `timeout` passes, in epoch milliseconds. */
  deadline: number;
  /** Sends this call's own request. */
  work: Work;
  /** True if this call may have the result of another's request. */
  accepts(result: SharedResult): boolean;
}

/** What a waiter hears. `"unusable"` is an outcome of another call's request that says nothing about its own. */
type News =
  | { kind: "result"; from: SharedRequest; result: SharedResult }
  | { kind: "failure"; from: SharedRequest; error: unknown }
  | { kind: "unusable" }
  | { kind: "abort"; reason: unknown };

/** One call that waits. Its promise and its timer are its own, since on workerd no other request may touch them. */
class Waiter {
  readonly ask: Ask;
  readonly #news: News[] = [];
  #wake: () => void = ignore;

  constructor(ask: Ask) {
    this.ask = ask;
    ask.request.onAbort?.((reason) => this.tell({ kind: "abort", reason }));
  }

  tell(news: News): void {
    this.#news.push(news);
    this.#wake();
  }

  throwIfAborted(): void {
    for (const news of this.#news) if (news.kind === "abort") throw news.reason;
  }

  /** Gives `undefined` if there is no news within `delay`. */
  async next(delay: number | undefined): Promise<News | undefined> {
    if (!this.#news.length) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (delay !== undefined) timer = setTimeout(resolve, Math.max(delay, 0));
      });
      if (timer) clearTimeout(timer);
    }
    return this.#news.shift();
  }
}

interface Start {
  clock: Clock;
  /** The call whose request it is. A refresh in the background has none. */
  leader: Waiter | undefined;
  /** When the leader's `timeout` passes, by the steady clock. */
  deadline: number;
  patience: number;
  /** How many writes had ended. */
  writes: number;
  /** Lets nobody else join. */
  close(): void;
}

/** One request, and the calls that wait for it. It is stopped when the last of them leaves. */
class SharedRequest implements SharedControl {
  readonly start: Start;
  /** When it was sent, or the server last sent something, by the steady clock. */
  heardAt: number;
  /** Set by a waiter who has lost patience. */
  isGivenUp = false;
  readonly #waiters = new Set<Waiter>();
  #isRunning = true;
  #isStopped = false;
  #abort: () => void = ignore;
  /** Aborts in the context of the leader, once that has left. */
  #abortThere?: () => void;

  constructor(start: Start) {
    this.start = start;
    this.heardAt = start.clock.steady();
  }

  /** It goes by the clock, since the timers of a frozen process, or of an ended request on workerd, do not fire. */
  hasStalled(): boolean {
    const { clock, deadline, patience } = this.start;
    return this.isGivenUp || clock.steady() >= Math.min(deadline, this.heardAt + patience);
  }

  onStop = (abort: () => void): void => {
    this.#abort = abort;
    if (this.#isStopped) abort();
  };

  heard(): void {
    this.heardAt = this.start.clock.steady();
  }

  closeIfAlone(): boolean {
    for (const waiter of this.#waiters) if (waiter !== this.start.leader) return false;
    this.start.close();
    return true;
  }

  join(waiter: Waiter): void {
    this.#waiters.add(waiter);
  }

  leave(waiter: Waiter): void {
    const { leader } = this.start;
    this.#waiters.delete(waiter);
    // A body that is still arriving is the leader's alone, so nobody is left to read it.
    if (!this.#isRunning && waiter === leader) this.stop();
    if (!this.#isRunning || !leader) return;
    if (!this.#waiters.size) this.stop();
    else if (waiter === leader) this.#prepareAbort();
  }

  /** On workerd only the request that started an exchange may abort it, and a promise calls back in its maker's. */
  #prepareAbort(): void {
    void new Promise<void>((resolve) => (this.#abortThere = resolve)).then(() => this.#abort());
  }

  stop = (): void => {
    this.#isStopped = true;
    this.start.close();
    (this.#abortThere ?? this.#abort)();
  };

  async run(work: Work): Promise<void> {
    const { leader, close } = this.start;
    const timer = leader ? undefined : unref(setTimeout(this.stop, LONGEST_REFRESH));
    try {
      const result = await work(this);
      for (const waiter of this.#waiters) waiter.tell(this.#newsOf(result, waiter));
      if (!leader || !this.#waiters.has(leader)) this.stop();
    } catch (error) {
      // A time limit, a rate limit or a plug-in's error follows from the leader's own settings.
      const isForAll = error instanceof NetworkError;
      for (const waiter of this.#waiters)
        waiter.tell(
          isForAll || waiter === leader ? { kind: "failure", from: this, error } : { kind: "unusable" },
        );
      this.stop();
    } finally {
      this.#isRunning = false;
      if (timer) clearTimeout(timer);
      close();
    }
  }

  #newsOf(result: SharedResult, waiter: Waiter): News {
    if (waiter === this.start.leader) return { kind: "result", from: this, result };
    const { response, status } = result;
    if (isArriving(response.body) || !waiter.ask.accepts(result)) return { kind: "unusable" };
    return {
      kind: "result",
      from: this,
      result: { response: copyOf(response), status: `${status}; collapsed` },
    };
  }
}

/** A cookie is for the one call that was given it. */
function copyOf(response: WireResponse): WireResponse {
  const headers = { ...response.headers };
  delete headers["set-cookie"];
  const { body } = response;
  return { ...response, headers, body: ArrayBuffer.isView(body) ? new Uint8Array(body) : body };
}

/**
 * A request that others may join. The box is emptied when they no longer may: the tables that a busy map has outgrown
 * keep their values until a full garbage collection, and a request holds all of its call.
 */
interface Open {
  request: SharedRequest | undefined;
}

/** The requests in flight. */
export class SharedRequests {
  readonly #clock: Clock;
  /** The newest request of each key. */
  readonly #open = new BoundedMap<Open>(MOST_OPEN);
  #writes = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** A write can change what any path answers, so no later call joins a request from before it. */
  noteWrite(): void {
    this.#writes++;
  }

  /**
   * Waits for an equal request, or sends this one. If that request stalls, or half of the call's time passes, another is
   * sent beside it, and the first answer counts: a server that is only slow then fails nobody.
   */
  async share(ask: Ask): Promise<SharedResult> {
    const waiter = new Waiter(ask);
    const startedAt = this.#clock.steady();
    const deadline = startedAt + (ask.deadline - Date.now());
    let latest = this.#joinOrSend(ask.key, waiter, deadline);
    let halfway = (startedAt + deadline) / 2;
    const joined = new Set([latest]);
    try {
      for (;;) {
        const { heardAt, start } = latest;
        const isOwn = start.leader === waiter;
        const dueAt = Math.min(halfway, heardAt + start.patience);
        const news = await waiter.next(isOwn ? undefined : dueAt - this.#clock.steady());
        if (news?.kind === "abort") throw news.reason;
        if (news?.kind === "failure" && news.from === latest) throw news.error;
        if (news?.kind === "result") {
          if (isArriving(news.result.response.body)) {
            // The request lasts until the caller has read that body.
            joined.delete(news.from);
            ask.request.onAbort?.(news.from.stop);
          }
          return news.result;
        }
        const isAlive = !news && dueAt < halfway && latest.heardAt > heardAt;
        if (isOwn || isAlive || news?.kind === "failure") continue;

        if (!news) latest.isGivenUp = true;
        latest = this.#joinOrSend(news ? undefined : ask.key, waiter, deadline);
        halfway = (this.#clock.steady() + deadline) / 2;
        joined.add(latest);
      }
    } finally {
      for (const shared of joined) shared.leave(waiter);
    }
  }

  /** Sends a request that nobody waits for, unless an equal one is under way. */
  inBackground(key: string, work: Work): void {
    const known = this.#newestOf(key);
    if (!known || known.hasStalled()) void this.#newRequest(key, undefined, Infinity).run(work);
  }

  #newestOf(key: string | undefined): SharedRequest | undefined {
    return key === undefined ? undefined : this.#open.get(key)?.request;
  }

  #joinOrSend(key: string | undefined, waiter: Waiter, deadline: number): SharedRequest {
    waiter.throwIfAborted();
    const known = this.#newestOf(key);
    if (known && known.start.writes === this.#writes && !known.hasStalled()) {
      known.join(waiter);
      return known;
    }
    const shared = this.#newRequest(key, waiter, deadline);
    shared.join(waiter);
    void shared.run(waiter.ask.work);
    return shared;
  }

  #newRequest(key: string | undefined, leader: Waiter | undefined, deadline: number): SharedRequest {
    const replaced = this.#newestOf(key);
    const open: Open = { request: undefined };
    const shared = new SharedRequest({
      clock: this.#clock,
      leader,
      deadline,
      patience: replaced?.hasStalled() ? Math.min(replaced.start.patience * 2, LONGEST_REFRESH) : PATIENCE,
      writes: this.#writes,
      close: () => {
        open.request = undefined;
        if (key !== undefined && this.#open.get(key) === open) this.#open.delete(key);
      },
    });
    open.request = shared;
    if (key !== undefined) this.#open.set(key, open);
    return shared;
  }
}
