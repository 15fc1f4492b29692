import type { ExchangeInfo, HttpError, Plugin, WireRequest, WireResponse } from "@restproxy/core";
import { ignore, observeBody, peekBody, within } from "@restproxy/internal";
import { BoundedMap } from "../support/bounded-map.js";
import { Clock } from "../support/clock.js";
import { digest } from "../support/digest.js";
import { GuardedStore, SILENCE } from "../support/guarded-store.js";
import { drop, isArriving } from "../support/responses.js";
import { mayBeRefusal, reportOf, type LimitReport } from "./dialects.js";
import type { FixedRate, RateTicket } from "./fixed-rate.js";
import { aheadOfWall } from "./ledger.js";
import { checkRateLimitOptions, type RateLimitOptions } from "./options.js";
import { Slots, type Slot } from "./slots.js";
import type { Settings } from "./throttle.js";
import type { Pass, Spender } from "./user.js";
import { Users } from "./users.js";
import type { Caller } from "./waiter.js";

const MOST_RESENDS = 3;
const MOST_ROUTES = 1000;
/** A request that auth has signed this recently is not signed again. */
const JUST_SIGNED = 1000;
/** The size is what the core reads of an error's body. A body that stalls must not keep other calls from hearing of the refusal. */
const REFUSAL_BODY = { size: 1_048_576, time: 250 };
/** A segment that is an id, in a path that was given as a string and so has no `{}` for it. */
const ID_SEGMENT = /\/(?:\d+|[\da-f-]{16,})(?=\/|$)/gi;

/** What lasts from one of a call's exchanges to the next. */
interface CallState {
  /** The slot that its latest response holds. */
  slot?: Slot;
  /** How often it has been answered 503. */
  overloads: number;
}

/** One exchange on its way through the limiter. */
interface Exchange {
  given: WireRequest;
  next(request: WireRequest): Promise<WireResponse>;
  info: ExchangeInfo;
  spender: Spender;
  caller: Caller;
  state: CallState;
  /** The latest refusal of this very request. */
  refusal?: HttpError;
}

/** All that a request holds in order to go. */
interface Permit {
  request: WireRequest;
  pass?: Pass;
  rate?: FixedRate;
  rateTicket?: RateTicket;
  slot?: Slot;
}

/** Auth may go on after its call has ended, and the others must not wait for it. */
function unlessStopped<Value>(work: Promise<Value>, { onAbort }: Caller): Promise<Value> {
  return new Promise((resolve, reject) => {
    onAbort(reject);
    work.then(resolve, reject);
  });
}

/** Reads the start of what may be a refusal, for its message and its error. The response that it gives still has all of its body. */
async function peekRefusal(response: WireResponse): Promise<{ start: Uint8Array; response: WireResponse }> {
  if (!isArriving(response.body)) return { start: response.body ?? new Uint8Array(), response };
  const { start, body } = await peekBody(response.body, REFUSAL_BODY);
  return { start, response: { ...response, body } };
}

class Limiter {
  readonly #options: RateLimitOptions;
  readonly #settings: Settings;
  readonly #users: Users;
  readonly #slots: Slots | undefined;
  /** The key of this limiter's `CallState` in a call's `state`. */
  readonly #stateKey = Symbol("rateLimit");
  /** The route of each method and template. Most programs call few of them. */
  readonly #routes = new BoundedMap<string>(MOST_ROUTES);
  #arrivals = 0;

  constructor(options: RateLimitOptions) {
    const { concurrency = Infinity, rate, store, onStoreError } = options;
    const clock = new Clock();
    const guarded =
      store === undefined ? undefined : new GuardedStore(store, { owner: "rateLimit()", onStoreError });
    this.#options = { ...options };
    this.#slots = concurrency === Infinity ? undefined : new Slots(concurrency, clock);
    this.#settings = { rate, concurrency, slots: this.#slots, store: guarded, clock };
    this.#users = new Users(this.#settings);
  }

  async exchange(given: WireRequest, next: Exchange["next"], info: ExchangeInfo): Promise<WireResponse> {
    const state = (info.state[this.#stateKey] ??= { overloads: 0 }) as CallState;
    // Middleware may ask again with the last body unread, and the call must not then wait for its own slot.
    if (state.slot) this.#slots!.give(state.slot);
    const spender = this.#spenderOf(given, info);
    const caller = this.#callerOf(given, info, state);
    const exchange: Exchange = { given, next, info, spender, caller, state };

    for (let resends = 0; ; resends++) {
      const permit: Permit = { request: given };
      try {
        if (resends || !this.#tryPermit(exchange, permit)) await this.#awaitPermit(exchange, permit);
      } catch (error) {
        this.#giveBack(permit);
        throw error;
      }
      const { response, report } = await this.#send(exchange, permit);
      if (report.isOverloaded) state.overloads++;
      if (report.holdFor === undefined) return response;
      if (resends === MOST_RESENDS || !info.canResend) {
        info.endRetries();
        return response;
      }
      drop(response);
    }
  }

  #routeOf({ method }: WireRequest, { template }: ExchangeInfo): string {
    const written = `${method} ${template}`;
    let route = this.#routes.get(written);
    if (route === undefined) {
      route = written.replace(ID_SEGMENT, "/{}");
      // A path can hold a secret too.
      if (this.#settings.store) route = digest(JSON.stringify(route)).slice(0, 12);
      this.#routes.set(written, route);
    }
    return route;
  }

  #spenderOf(request: WireRequest, info: ExchangeInfo): Spender {
    return {
      route: this.#routeOf(request, info),
      credential: this.#users.credentialOf(request, info),
      url: request.url,
      chosen: this.#options.bucket?.(request, info),
    };
  }

  #callerOf({ onAbort = ignore }: WireRequest, { deadline }: ExchangeInfo, { overloads }: CallState): Caller {
    const { clock } = this.#settings;

    return {
      place: this.#arrivals++,
      deadline: deadline + aheadOfWall(clock),
      isWary: overloads >= 2,
      onAbort,
    };
  }

  /** Takes what can be had with no wait. True if that is all. */
  #tryPermit({ info, spender, caller }: Exchange, permit: Permit): boolean {
    const user = this.#users.find(info);
    if (this.#settings.rate) {
      permit.rate = user.rate(spender.chosen);
      permit.rateTicket = permit.rate.tryEnter(caller);
      if (!permit.rateTicket) return false;
    }
    permit.pass = user.tryEnter(spender, caller);
    if (!permit.pass || !this.#slots) return !!permit.pass;
    permit.slot = this.#slots.tryTake();
    return !!permit.slot;
  }

  /** Waits for the rest: a turn under `rate`, the bucket's pass, credentials that are still good, and a slot. */
  async #awaitPermit(exchange: Exchange, permit: Permit): Promise<void> {
    const { info, spender, caller } = exchange;
    const refusal = (): HttpError | undefined => exchange.refusal;
    for (;;) {
      const user = this.#users.find(info);
      const rate = this.#settings.rate && user.rate(spender.chosen);
      permit.rate = rate;
      if (rate) permit.rateTicket ??= await rate.enter(caller, { refusal });
      // Calls to other buckets use the rate while this one waits for its own.
      const onDelay = rate && ((): void => this.#giveBackRate(permit));
      permit.pass ??= await user.enter(spender, caller, { onDelay, refusal });
      if (rate) permit.rateTicket ??= await rate.enter(caller, { refusal });
      await this.#signAndTakeSlot(exchange, permit);
      if (!permit.pass.isVoid()) return;
      this.#giveBack(permit);
    }
  }

  /** No slot is held while auth waits, since its token may have to come through this limiter. */
  async #signAndTakeSlot({ info, caller }: Exchange, permit: Permit): Promise<void> {
    const { clock } = this.#settings;
    const slots = this.#slots;
    if (info.auth) permit.request = await unlessStopped(info.authenticate(permit.request), caller);
    for (let signedAt = -Infinity; slots && !permit.slot; signedAt = clock.steady()) {
      permit.slot = slots.tryTake();
      if (permit.slot) return;
      permit.slot = await slots.take(caller);
      if (!info.auth || clock.steady() - signedAt < JUST_SIGNED) return;
      const signing = info.authenticate(permit.request);
      const atHand = await within(0, signing).catch(ignore);
      if (!atHand) {
        slots.give(permit.slot);
        permit.slot = undefined;
      }
      permit.request = atHand ?? (await unlessStopped(signing, caller));
    }
  }

  #giveBackRate(permit: Permit): void {
    const { rate, rateTicket } = permit;
    permit.rateTicket = undefined;
    if (rateTicket) rate!.giveBack(rateTicket, false);
  }

  /** Gives back all that an unsent request holds. */
  #giveBack(permit: Permit): void {
    this.#giveBackRate(permit);
    permit.pass?.abandon(false);
    if (permit.slot) this.#slots!.give(permit.slot);
    permit.pass = undefined;
    permit.slot = undefined;
  }

  async #send(exchange: Exchange, permit: Permit): Promise<{ response: WireResponse; report: LimitReport }> {
    const { info, next } = exchange;
    const { request, rate, rateTicket, slot } = permit;
    const pass = permit.pass!;
    if (slot) slot.onAbandoned = () => pass.abandon(true);
    const arrive = rateTicket && rate!.depart(rateTicket);
    let response: WireResponse | undefined;
    let report: LimitReport;
    try {
      response = await next(request);
      const peeked = mayBeRefusal(response) ? await peekRefusal(response) : undefined;
      response = peeked?.response ?? response;
      report = reportOf(response, peeked?.start, this.#options.read);
      const isRefused = report.holdFor !== undefined;
      exchange.refusal = isRefused
        ? (info.httpError({ ...response, body: peeked!.start }) as HttpError)
        : undefined;
    } catch (error) {
      if (response) drop(response);
      if (slot) this.#slots!.give(slot);
      pass.abandon(true);
      throw error;
    } finally {
      arrive?.();
    }
    const saving = pass.finish(report, exchange.refusal);
    if (slot) response = this.#keepSlot(response, slot, exchange);
    // The trip may be another call's, whose host has dropped it.
    if (saving) await within(2 * SILENCE, saving);
    return { response, report };
  }

  /** An exchange is in flight until its body has ended. */
  #keepSlot(response: WireResponse, slot: Slot, { given, info, state }: Exchange): WireResponse {
    const slots = this.#slots!;
    // Auth may answer this status by fetching a token through this limiter, with the body still unread.
    if (info.auth?.onUnauthorized && (info.auth.unauthorizedStatuses ?? [401]).includes(response.status)) {
      slots.give(slot);
      return response;
    }

    state.slot = slot;
    return observeBody(response, given, { end: () => slots.give(slot) });
  }
}

/**
 * Creates a plug-in that keeps calls within the server's rate limit, for each user and bucket. If the server rejects a
 * request for exceeding the limit, the plug-in waits and sends it again.
 *
 * @example const api = createClient("https://api.example.com", { plugins: [rateLimit()] });
 */
export function rateLimit(options: RateLimitOptions = {}): Plugin {
  checkRateLimitOptions(options);
  const limiter = new Limiter(options);
  return { exchange: (request, next, info) => limiter.exchange(request, next, info) };
}
