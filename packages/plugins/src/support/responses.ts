import { UsageError, type WireResponse } from "@restproxy/core";
import { optionsProblem } from "@restproxy/internal";

export function isArriving(body: WireResponse["body"]): body is AsyncIterable<Uint8Array> {
  return !!body && !ArrayBuffer.isView(body);
}

/** Frees the connection of a response that nobody will read. */
export function drop(response: WireResponse): void {
  response.cancel?.();
}

export function checkOptionNames(options: unknown, owner: string, known: readonly string[]): void {
  const problem = optionsProblem(options, owner, known);
  if (problem) throw new UsageError(problem);
}
