import {
  UsageError,
  type ExchangeInfo,
  type Store,
  type WireRequest,
  type WireResponse,
} from "@restproxy/core";
import { isFunction } from "@restproxy/internal";
import { checkOptionNames } from "../support/responses.js";

/** What a response says of the allowance. */
export interface RateReading {
  /** How many more requests may be sent. */
  remaining: number;
  /** Milliseconds until there are more. */
  resetIn: number;
}

/** The options of `rateLimit`. With none, it learns the allowance from response headers. */
export interface RateLimitOptions {
  /** The most exchanges that this process has in flight. */
  concurrency?: number;
  /** At most `limit` requests in any `interval` milliseconds, for a server that tells no limit. */
  rate?: { limit: number; interval: number };
  /** Names the bucket that a request spends from. Default: the one that the server names, if any. */
  bucket?(request: WireRequest, info: ExchangeInfo): string | undefined;
  /** Reads another dialect of headers. Where it gives nothing, the built-in ones are tried. */
  read?(response: WireResponse): RateReading | undefined;
  /** Shares the allowance among processes. */
  store?: Store;
}

function isCount(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) > 0;
}

export function checkRateLimitOptions(options: RateLimitOptions): void {
  checkOptionNames(options, "rateLimit", ["concurrency", "rate", "bucket", "read", "store"]);
  const { concurrency = Infinity, rate } = options;
  if (concurrency !== Infinity && !isCount(concurrency))
    throw new UsageError("concurrency must be a whole number from 1.");
  if (rate !== undefined && !(isCount(rate?.limit) && Number.isFinite(rate.interval) && rate.interval > 0))
    throw new UsageError(
      "rate must be { limit, interval }: a whole number from 1, and milliseconds above 0.",
    );
  for (const name of ["bucket", "read"] as const) {
    if (options[name] !== undefined && !isFunction(options[name]))
      throw new UsageError(`${name} must be a function.`);
  }
}
