import { LimitError, type WireRequest, type WireResponse } from "@restproxy/core";
import { unref } from "@restproxy/internal";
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
      clearTimeout(timer);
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

/** The exchanges in flight, so that equal requests share one. */
export class Flights {
  readonly #open = new Map<string, Flight>();

  /** Shares the exchange of this key, or starts it. With no key, it is this request's alone. */
  share(
    key: string | undefined,
    request: WireRequest,
    work: (control: FlightControl) => Promise<Landing>,
  ): Promise<Landing> {
    const known = key === undefined ? undefined : this.#open.get(key);
    if (known)
      return known.board(request, false).then((landing) => landing ?? this.share(undefined, request, work));
    const flight = this.#start(key);
    const landing = flight.board(request, true);
    flight.fly(work, false);
    // A leader always gets its exchange's outcome.
    return landing as Promise<Landing>;
  }

  /** Starts an exchange that nobody waits for, unless an equal one is under way. */
  inBackground(key: string, work: (control: FlightControl) => Promise<Landing>): void {
    if (!this.#open.has(key)) this.#start(key).fly(work, true);
  }

  #start(key: string | undefined): Flight {
    const flight: Flight = new Flight(() => {
      if (key !== undefined && this.#open.get(key) === flight) this.#open.delete(key);
    });
    if (key !== undefined) this.#open.set(key, flight);
    return flight;
  }
}
