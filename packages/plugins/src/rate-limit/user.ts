import { digest } from "../support/digest.js";
import type { Outcome, Ticket } from "./allowance.js";
import type { Lesson } from "./dialects.js";
import { Gate, type GateOptions } from "./gate.js";
import { Slots, type Caller } from "./line.js";

const MOST_ROUTES = 1000;
/** The bucket of the routes that a server names none for, though it names others. */
const UNNAMED = "\n";

/** A request's leave to go, and the way to say how it went. */
export interface Pass {
  finish(lesson: Lesson | "lost" | undefined, arrivedBy: number): Promise<unknown> | undefined;
}

/** One user's buckets on one origin. Where the server names buckets, it learns which route spends from which. */
export class User {
  usedAt = 0;
  readonly #key: string;
  readonly #options: GateOptions;
  readonly #gates = new Map<string, Gate>();
  readonly #bucketOfRoute = new Map<string, string>();
  /** A bucket that several routes spend from. A new route is taken to do so too. */
  #general?: string;
  /** One request of a new route goes ahead, to learn its bucket. */
  readonly #scouts = new Map<string, Slots>();

  constructor(key: string, options: GateOptions) {
    this.#key = key;
    this.#options = options;
  }

  /** Forgets the buckets that no longer matter. True if none is left. */
  tidy(): boolean {
    for (const [name, gate] of this.#gates) if (gate.isIdle) this.#gates.delete(name);
    return !this.#gates.size && !this.#scouts.size;
  }

  /** `chosen` is a bucket that the user's own function has named. */
  tryEnter(route: string, chosen: string | undefined): Pass | undefined {
    if (chosen === undefined && this.#isNew(route)) return undefined;
    const name = chosen ?? this.#bucketOf(route);
    const ticket = this.#gate(name).tryEnter();
    return ticket && this.#pass(name, ticket, chosen === undefined ? route : undefined);
  }

  async enter(route: string, chosen: string | undefined, caller: Caller): Promise<Pass> {
    if (chosen !== undefined)
      return this.#pass(chosen, (await this.#gate(chosen).enter(caller, () => false))!);
    for (;;) {
      let endScouting = this.#isNew(route) ? await this.#scout(route, caller) : undefined;
      if (!this.#isNew(route)) endScouting = void endScouting?.();
      const name = this.#bucketOf(route);
      const isElsewhere = (): boolean =>
        this.#bucketOf(route) !== name || (!endScouting && this.#isNew(route));
      let ticket: Ticket | undefined;
      try {
        ticket = await this.#gate(name).enter(caller, isElsewhere);
      } finally {
        if (!ticket) endScouting?.();
      }
      if (ticket) return this.#pass(name, ticket, route, endScouting);
    }
  }

  #isNew(route: string): boolean {
    return this.#bucketOfRoute.size > 0 && !this.#bucketOfRoute.has(route);
  }

  #bucketOf(route: string): string {
    return (this.#bucketOfRoute.size ? this.#bucketOfRoute.get(route) : "") ?? this.#general ?? "";
  }

  #gate(name: string): Gate {
    let gate = this.#gates.get(name);
    if (!gate) {
      const key = this.#options.store ? `rate:${digest(JSON.stringify([this.#key, name]))}` : "";
      const learn = (route: string, bucket: string): unknown =>
        this.#bucketOfRoute.has(route) || this.#learn(route, bucket);
      this.#gates.set(name, (gate = new Gate(key, this.#options, learn)));
    }
    return gate;
  }

  async #scout(route: string, caller: Caller): Promise<() => void> {
    const slots = this.#scouts.get(route) ?? new Slots(1);
    this.#scouts.set(route, slots);
    await slots.take(caller);
    return () => {
      if (!slots.isWanted) this.#scouts.delete(route);
      slots.give();
    };
  }

  /** Notes the bucket that a reply has named, and gives it. */
  #learn(route: string, named: string | undefined): string {
    const routes = this.#bucketOfRoute;
    if (named === undefined && !routes.size) return "";
    const known = routes.get(route);
    const name = named ?? known ?? UNNAMED;
    if (name === known) return name;
    if (named !== undefined && this.#general === undefined && [...routes.values()].includes(name))
      this.#general = name;
    if (routes.size >= MOST_ROUTES) routes.delete(routes.keys().next().value!);
    routes.set(route, name);
    return name;
  }

  #pass(name: string, ticket: Ticket, route?: string, endScouting?: () => void): Pass {
    const gate = this.#gate(name);
    return {
      finish: (lesson, arrivedBy) => {
        const actual =
          route !== undefined && typeof lesson === "object" ? this.#learn(route, lesson.bucket) : name;
        const leave = (outcome: Partial<Outcome>): Promise<void> | undefined => {
          const left = gate.leave({ ticket, arrivedBy, ...outcome });
          endScouting?.();
          return left;
        };
        if (actual === name) return leave({ lesson });
        // The other bucket hears first, since those who wait here are about to go there.
        const told = this.#gate(actual).leave({ lesson, arrivedBy });
        return told ? told.then(() => leave({ moved: [route!, actual] })) : leave({});
      },
    };
  }
}
