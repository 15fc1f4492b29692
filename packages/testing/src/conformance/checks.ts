import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import type { Options, RestError } from "@restproxy/core";

export { sleep };

/** Retries with no wait, for cases that are not about the wait. */
export const QUICK: Options = { retry: { delay: () => 0 } };

export function same(actual: unknown, expected: unknown): void {
  const show = (value: unknown): string => inspect(value, { maxStringLength: 300, maxArrayLength: 20 });
  try {
    assert.deepEqual(actual, expected);
  } catch {
    throw new Error(`Expected ${show(expected)}, got ${show(actual)}.`);
  }
}

export function holds(condition: unknown, claim: string): void {
  if (!condition) throw new Error(`Expected that ${claim}.`);
}

export function rejection(call: Promise<unknown>): Promise<unknown> {
  return call.then(
    (value) =>
      Promise.reject(
        new Error(`Expected the call to fail, but it gave ${inspect(value, { maxStringLength: 80 })}.`),
      ),
    (error: unknown) => error,
  );
}

/** Waits for a call to fail with an error of this name and these properties. */
export async function fails(
  call: Promise<unknown>,
  name: string,
  properties: object = {},
): Promise<RestError & Record<string, unknown>> {
  const error = (await rejection(call)) as RestError & Record<string, unknown>;
  holds(error?.name === name, `the call fails with a ${name}, not with ${error}`);
  same(Object.fromEntries(Object.keys(properties).map((key) => [key, error[key]])), properties);
  return error;
}

export async function eventually(condition: () => unknown, claim: string): Promise<void> {
  for (let tries = 0; tries < 300 && !condition(); tries++) await sleep(10);
  holds(condition(), claim);
}

export async function* stream(...chunks: (string | Uint8Array)[]): AsyncGenerator<Uint8Array> {
  for (const chunk of chunks) yield Buffer.from(chunk);
}

export async function collect<Item>(items: AsyncIterable<Item>, into: Item[] = []): Promise<Item[]> {
  for await (const item of items) into.push(item);
  return into;
}

/** Everything about a value that a log could show. */
export function printed(value: unknown): string {
  return inspect(value, { depth: 20, showHidden: true }) + JSON.stringify(value);
}
