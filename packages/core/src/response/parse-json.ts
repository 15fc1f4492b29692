import { LimitError, ParseError } from "../errors.js";
import type { Revision } from "../options/layer.js";
import type { JsonOptions } from "../options/options.js";
import { isStackOverflow } from "../support/runtime.js";
import { quoteBigIntegers, restoreBigIntegers } from "./big-integers.js";

export function parseError(problem: string, status: number, text: string): ParseError {
  return new ParseError(problem, { status, text: text.slice(0, 500) });
}

/** The engine's stack sets the true limit, which is above this on all that we know. */
const REVIVER_DEPTH = 1000;

/** Names the `as` option that reads a text which is not one JSON value. */
function betterReader(text: string): string {
  if (/^(data|event|id|retry)?:/.test(text)) return "It looks like server-sent events. Pass { as: sse() }";
  try {
    JSON.parse(/^\s*([^\n]*)\n\s*\S/.exec(text)?.[1] ?? "");
    return "It has a value on each line. Pass { as: ndjson() }";
  } catch {
    return 'Pass { as: "text" }';
  }
}

/** `JSON.parse`, with exact integers. Bad JSON is a `ParseError`, and a reviver's error is left as it is. */
export function parseJson(
  text: string,
  status: number,
  { bigIntegers, reviver }: JsonOptions = {},
  revise?: Revision,
): unknown {
  let marker = "";
  const source =
    bigIntegers === "number" ? text : quoteBigIntegers(text, () => (marker ||= `${Math.random()}:`));

  function convert(marked: string): string | bigint {
    const digits = marked.slice(marker.length);
    return bigIntegers === "string" ? digits : BigInt(digits);
  }

  let isReviving = false;
  function revive(this: unknown, key: string, value: unknown): unknown {
    isReviving = true;
    const isMarked = marker && typeof value === "string" && value.startsWith(marker);
    return reviver!.call(this, key, isMarked ? convert(value) : value);
  }

  let value: unknown;
  try {
    value = reviver ? JSON.parse(source, revive) : JSON.parse(source);
    if (marker && !reviver) value = restoreBigIntegers(value, marker, convert);
  } catch (error) {
    if (isStackOverflow(error))
      throw new LimitError("the JSON is nested too deeply for json.reviver.", { limit: REVIVER_DEPTH });
    if (isReviving) throw error;
    const problem = `the JSON is not valid (${(error as Error).message}).`;
    throw parseError(`${problem} ${betterReader(text)} to read it.`, status, text);
  }
  return revise ? revise(value, status, !!marker) : value;
}
