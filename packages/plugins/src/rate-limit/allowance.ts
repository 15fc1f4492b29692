// What is known of one bucket's allowance. It is plain data, since a store may hold it: every later release must read
// version 1. A release keeps the fields that it does not know, so the format grows by optional fields.
import { utf8Text } from "@restproxy/internal";
import type { Counter, Credit, Lane } from "./counters.js";
import type { LimitReport } from "./dialects.js";

export interface Allowance {
  format: "restproxy-allowance";
  version: 1;
  /** Counts the resets. A reply from an earlier round says nothing of this one. */
  round: number;
  /** The least `remaining` of this round's replies, which come in any order. Before the first it is a guess. */
  least: number;
  /** When this round ends. It is 0 while `least` is a guess. */
  resetAt: number;
  /** Requests of this round that the server may have counted, and whose replies told nothing. */
  unseen: number;
  /** How many more replies with no header will show that the server tells no limit. At 0 nothing is held. */
  patience: number;
  /** After a refusal. */
  heldUntil: number;
  /** For `rate`: how many requests count against it until each time. */
  spent: [until: number, count: number][];
  /** By process: its requests in flight, and until when that is believed. */
  flights: Record<string, [count: number, until: number]>;
  /** The buckets that the server has named for routes which were sent from here, so that other processes need not ask. */
  routes?: Move[];
  /** The same for lanes whose counters turned out to be another bucket's. */
  lanes?: Move[];
  /** What the processes have found of whether lanes share a counter. */
  credit?: Partial<Credit>;
  /** The lane whose reply first showed a counter here. It stays here, whichever process sends it. */
  founder?: Founder;
  /** The reply that gave `least`, or the latest refusal. */
  counter?: Counter;
  /** After a refusal that holds all of the user's buckets. */
  allHeldUntil?: number;
  /** When the record was written, by which a reader sees that the clock has been set back since. */
  writtenAt?: number;
}

export interface Founder extends Lane {
  policy?: string;
}

/** A route or a lane, and the bucket that it spends from. */
export type Move = [key: string, bucket: string];

/** What the allowance was when a request left. */
export interface Stamp {
  round: number;
  unseen: number;
  counter: Counter | undefined;
}

const MOST_MOVES = 50;
/** The `patience` of a server that has just told its limit. */
const FULL_PATIENCE = 3;

/** With `isProbed`, one request goes alone before any other. */
export function newAllowance(isProbed: boolean): Allowance {
  return {
    format: "restproxy-allowance",
    version: 1,
    round: 0,
    least: 1,
    resetAt: 0,
    unseen: 0,
    patience: isProbed ? 1 : 0,
    heldUntil: 0,
    spent: [],
    flights: {},
  };
}

export function tellsLimit({ patience }: Allowance): boolean {
  return patience > 1;
}

/** A reset only adds, so what was left can still be spent. If nothing was, one request goes alone. */
export function startRoundIfDue(allowance: Allowance, inFlight: number, now: number): void {
  if (!allowance.resetAt || allowance.resetAt > now) return;
  allowance.least = Math.max(allowance.least - allowance.unseen, inFlight + 1);
  allowance.round++;
  allowance.resetAt = 0;
  allowance.unseen = 0;
}

/** How many more requests may leave, beside those in flight. */
export function roomIn({ patience, least, unseen, resetAt }: Allowance, inFlight: number): number {
  if (!patience) return Infinity;
  return Math.max(least - unseen - inFlight, resetAt || inFlight ? 0 : 1);
}

/** The time before which nothing may leave, whatever replies come. It may be past. */
export function holdOf({ heldUntil, patience, least, unseen, resetAt }: Allowance): number {
  return Math.max(heldUntil, patience && least <= unseen ? resetAt : 0);
}

/** Takes in the reply to a request. It has no stamp if it left from another bucket. */
export function learn(
  allowance: Allowance,
  { reading, holdFor, holdsAll }: LimitReport,
  { lane, sentAt, stamp }: { lane: Lane; sentAt: number; stamp?: Stamp },
  now: number,
): void {
  const { route, credential } = lane;
  if (holdFor !== undefined) {
    allowance.heldUntil = Math.max(allowance.heldUntil, Math.ceil(now + holdFor));
    if (holdsAll) allowance.allHeldUntil = allowance.heldUntil;
    // The refusal's own wait is the better word on when to go on.
    allowance.least = allowance.unseen;
    allowance.resetAt = allowance.heldUntil;
    allowance.patience ||= 1;
    const told = reading?.remaining === 0 ? { ...allowance.counter?.reading, remaining: 0 } : undefined;
    allowance.counter = { route, credential, reading: told, sentAt, resetAt: allowance.resetAt };
  } else if (stamp && stamp.round !== allowance.round) {
    allowance.unseen++;
  } else if (reading) {
    // The reading already counts the requests that were lost before this one left.
    const least = reading.remaining + (stamp?.unseen ?? 0);
    const resetAt = Math.ceil(now + reading.resetIn);
    // A sliding window shows one value twice when a request has left it in between. That gain is already spent, so the
    // earlier reset promises nothing, whichever reply comes last.
    const isTighter = least < allowance.least || (least === allowance.least && resetAt >= allowance.resetAt);
    if (!allowance.resetAt || isTighter) {
      allowance.least = least;
      allowance.resetAt = resetAt;
      allowance.counter = { route, credential, reading, sentAt, resetAt };
    }
    allowance.founder ??= { route, credential, policy: reading.policy };
    allowance.patience = FULL_PATIENCE;
  } else if (!allowance.resetAt && allowance.patience) {
    allowance.patience--;
  }
}

export function withMove(moves: Move[] = [], move: Move): Move[] {
  return [...moves.filter(([key]) => key !== move[0]), move].slice(-MOST_MOVES);
}

/** Until then, forgetting it could draw a refusal. */
export function mattersUntil({ resetAt, heldUntil, spent }: Allowance): number {
  return Math.max(resetAt, heldUntil, ...spent.map(([until]) => until));
}

/** The allowance as a clock shows it that is `offset` milliseconds ahead. */
export function shifted(allowance: Allowance, offset: number): Allowance {
  if (!offset) return allowance;
  const shift = (time = 0): number => time && time + offset;
  const { counter, flights, spent } = allowance;
  return {
    ...allowance,
    resetAt: shift(allowance.resetAt),
    heldUntil: shift(allowance.heldUntil),
    allHeldUntil: shift(allowance.allHeldUntil),
    writtenAt: shift(allowance.writtenAt),
    spent: spent.map(([until, count]) => [shift(until), count]),
    flights: Object.fromEntries(
      Object.entries(flights).map(([process, [count, until]]) => [process, [count, shift(until)]]),
    ),
    counter: counter && { ...counter, sentAt: shift(counter.sentAt), resetAt: shift(counter.resetAt) },
  };
}

/** The allowance in a record, or `undefined` for one that is damaged or foreign. */
export function decodeAllowance(bytes: Uint8Array): Allowance | undefined {
  try {
    const saved = JSON.parse(utf8Text(bytes)) as Allowance;
    const { round, least, resetAt, unseen, patience, heldUntil, spent, flights } = saved;
    const { routes = [], lanes = [], counter, allHeldUntil = 0, writtenAt = 0 } = saved;
    const pairs = [...spent, ...Object.values(flights)].flatMap(([first, second]) => [first, second]);
    const numbers = [round, least, resetAt, unseen, patience, heldUntil, allHeldUntil, writtenAt, ...pairs];
    numbers.push(...Object.values(saved.credit ?? {}));
    if (counter) numbers.push(counter.sentAt, counter.resetAt, counter.reading?.remaining ?? 0);
    const isWhole =
      numbers.every(Number.isFinite) &&
      [...routes, ...lanes].every(([key, bucket]) => typeof key === "string" && typeof bucket === "string");
    return saved.format === "restproxy-allowance" && saved.version === 1 && isWhole ? saved : undefined;
  } catch {
    return undefined;
  }
}
