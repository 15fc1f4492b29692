import { LimitError, type WireRequest, type WireResponse } from "@restproxy/core";
import { ignore, unref } from "@restproxy/internal";
import { isArriving } from "../support/responses.js";

/** How long an exchange may run in the background, with no caller's timeout to end it. */
const LONGEST_REFRESH = 100_000;

/** What a shared exchange has come to. */
export interface Landing {
  response: WireResponse;
  /** The parameters of its `cache-status`. */
  status: string;
  /** False for a reply that is only for the call that asked. */
  isForAll: boolean;
}

/** What the work of an exchange may know and do. */
export interface FlightControl {
  /** For `info.detach`. */
  onStop(abort: () => void): void;
  /** Lets nobody else join if at most one caller waits, and says whether it did. */
  closeIfAlone(): boolean;
}

interface Passenger {
  isLeader: boolean;
  /** With nothing, the caller must make an exchange of its own. */
  resolve(landing: Landing | undefined): void;
  reject(error: unknown): void;
}

/** One exchange, and the calls that wait for it. It ends when the last of them leaves. */
class Flight implements FlightControl {
  readonly #passengers = new Set<Passenger>();
  readonly #close: () => void;
  #isBackground = false;
  #isStopped = false;
  #abort?: () => void;

  constructor(close: () => void) {
    this.#close = close;
  }

  onStop = (abort: () => void): void => {
    this.#abort = abort;
    if (this.#isStopped) abort();
  };

  closeIfAlone(): boolean {
    if (this.#passengers.size > 1) return false;
    this.#close();
    return true;
  }

  board(request: WireRequest, isLeader: boolean): Promise<Landing | undefined> {
    return new Promise((resolve, reject) => {
      const passenger = { isLeader, resolve, reject };
      this.#passengers.add(passenger);
      request.onAbort?.((reason) => {
        reject(reason);
        if (this.#passengers.delete(passenger) && !this.#passengers.size && !this.#isBackground) this.#stop();
      });
    });
  }

  fly(work: (control: FlightControl) => Promise<Landing>, isBackground: boolean): void {
    this.#isBackground = isBackground;
    const timer = isBackground ? unref(setTimeout(() => this.#stop(), LONGEST_REFRESH)) : undefined;
    const end = (): Passenger[] => {
      if (timer) clearTimeout(timer);
      this.#close();
      this.#isBackground = false;
      return [...this.#passengers];
    };
    work(this).then(
      (landing) => this.#land(landing, end()),
      (error) => {
        // A rate limit's refusal is about the leader's own timeout.
        const isPersonal = this.#isStopped || (error instanceof LimitError && !!error.resetAt);
        for (const { isLeader, resolve, reject } of end()) {
          if (isPersonal && !isLeader) resolve(undefined);
          else reject(error);
        }
      },
    );
  }

  #land(landing: Landing, passengers: Passenger[]): void {
    if (passengers.length === 1 && passengers[0]!.isLeader) return passengers[0]!.resolve(landing);
    const { response, status, isForAll } = landing;
    // A body that is still arriving can be read once.
    const isWhole = !isArriving(response.body);
    const takers = passengers
      .filter(({ isLeader }) => isLeader || isForAll)
      .slice(0, isWhole ? undefined : 1);
    const taking = new Set(takers);
    for (const passenger of passengers) {
      if (!taking.has(passenger)) {
        this.#passengers.delete(passenger);
        passenger.resolve(undefined);
      } else if (passenger.isLeader) passenger.resolve(landing);
      else passenger.resolve({ response: copyOf(response), status: `${status}; collapsed`, isForAll });
    }
    if (!takers.length) this.#stop();
  }

  #stop(): void {
    this.#isStopped = true;
    this.#close();
    this.#abort?.();
  }
}

/** A cookie is for the one call that was given it. */
function copyOf(response: WireResponse): WireResponse {
  const headers = { ...response.headers };
  delete headers["set-cookie"];
  const { body } = response;
  return { ...response, headers, body: ArrayBuffer.isView(body) ? new Uint8Array(body) : body };
}

type Work = (control: FlightControl) => Promise<Landing>;

/** What makes requests equal. Most have no other of their `key` in flight, so the rest is worked out only on demand. */
export interface Likeness {
  key: string;
  rest(): string;
}

interface Open {
  likeness: Likeness;
  rest?: string;
  flight: Flight;
}

/** The exchanges in flight, so that equal requests share one. */
export class Flights {
  readonly #open = new Map<string, Open[]>();

  /** Shares the exchange of an equal request, or starts it. With no likeness, it is this request's alone. */
  share(likeness: Likeness | undefined, request: WireRequest, work: Work): Promise<Landing> {
    const known = likeness && this.#find(likeness);
    if (known)
      return known.board(request, false).then((landing) => landing ?? this.share(undefined, request, work));
    const flight = likeness ? this.#start(likeness) : new Flight(ignore);
    const landing = flight.board(request, true);
    flight.fly(work, false);
    // A leader always gets its exchange's outcome.
    return landing as Promise<Landing>;
  }

  /** Starts an exchange that nobody waits for, unless an equal one is under way. */
  inBackground(likeness: Likeness, work: Work): void {
    if (!this.#find(likeness)) this.#start(likeness).fly(work, true);
  }

  #find(likeness: Likeness): Flight | undefined {
    const others = this.#open.get(likeness.key);
    if (!others) return undefined;
    const rest = likeness.rest();
    return others.find((other) => (other.rest ??= other.likeness.rest()) === rest)?.flight;
  }

  #start(likeness: Likeness): Flight {
    const { key } = likeness;
    const others = this.#open.get(key) ?? [];
    // The list is emptied in place. A map's outgrown tables keep their values alive until a full garbage collection.
    const flight: Flight = new Flight(() => {
      const place = others.findIndex((other) => other.flight === flight);
      if (place < 0) return;
      others.splice(place, 1);
      if (!others.length) this.#open.delete(key);
    });
    if (others.push({ likeness, rest: undefined, flight }) === 1) this.#open.set(key, others);
    return flight;
  }
}
