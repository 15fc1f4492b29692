import { DEFAULT_STORE_SIZE, optionsProblem, recordProblem } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { StoreOptions } from "./store.js";

export function maxSizeOf(options: StoreOptions, owner: string): number {
  const problem = optionsProblem(options, owner, ["maxSize"]);
  if (problem) throw new UsageError(problem);
  const { maxSize = DEFAULT_STORE_SIZE } = options;
  if (typeof maxSize !== "number" || !(maxSize > 0))
    throw new UsageError("maxSize must be a number above 0.");
  return maxSize;
}

export function checkRecord(value: Uint8Array, ttl: number | undefined): void {
  const problem = recordProblem(value, ttl);
  if (problem) throw new UsageError(problem);
}
