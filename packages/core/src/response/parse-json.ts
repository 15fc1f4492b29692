import { ParseError } from "../errors.js";
import type { JsonOptions } from "../options.js";

export function parseError(problem: string, status: number, text: string): ParseError {
  return new ParseError(problem, { status, text: text.slice(0, 500) });
}

function isDigit(text: string, index: number): boolean {
  const code = text.charCodeAt(index);
  return code > 47 && code < 58;
}

/** The index of the quote that closes the string that opens at `start`. */
function stringEnd(text: string, start: number): number {
  for (let end = start; ;) {
    end = text.indexOf('"', end + 1);
    if (end < 0) return text.length;
    let slashes = 0;
    while (text[end - slashes - 1] === "\\") slashes++;
    if (slashes % 2 === 0) return end;
  }
}

const INTEGER_VALUE = /(?<=^|[:,[\s])-?[1-9]\d*(?![\d.eE]|\s*:)/y;

/**
 * Wraps each unsafe integer in a string that starts with `marker`. Such an integer has 16 digits or more, so
 * looking at every 16th character finds it, and a text with none costs little more than `JSON.parse`.
 */
function quoteBigIntegers(text: string, marker: () => string): string {
  let quoted = "";
  let copied = 0;
  // The next string that has not been passed, from its opening quote to its closing one.
  let open = -1;
  let close = -1;
  for (let end = 15; end < text.length; end += 16) {
    if (!isDigit(text, end)) continue;
    let start = end;
    while (isDigit(text, start - 1)) start--;
    while (isDigit(text, end)) end++;
    if (end - start < 16) continue;

    if (text[start - 1] === "-") start--;
    INTEGER_VALUE.lastIndex = start;
    const digits = INTEGER_VALUE.exec(text)?.[0];
    if (!digits || Number.isSafeInteger(+digits)) continue;

    while (close < start) {
      open = text.indexOf('"', close + 1);
      close = open < 0 ? (open = text.length) : stringEnd(text, open);
    }
    if (open < start) continue;
    quoted += `${text.slice(copied, start)}"${marker()}${digits}"`;
    copied = end;
  }
  return copied ? quoted + text.slice(copied) : text;
}

/** `JSON.parse`, with exact integers. Bad JSON is a `ParseError`, and a reviver's error is left as it is. */
export function parseJson(text: string, status: number, { bigIntegers, reviver }: JsonOptions = {}): unknown {
  let marker = "";
  let reviving = false;
  const source =
    bigIntegers === "number" ? text : quoteBigIntegers(text, () => (marker ||= `${Math.random()}:`));

  function revive(this: unknown, key: string, value: unknown): unknown {
    reviving = true;
    if (marker && typeof value === "string" && value.startsWith(marker)) {
      const digits = value.slice(marker.length);
      value = bigIntegers === "string" ? digits : BigInt(digits);
    }
    return reviver ? reviver.call(this, key, value) : value;
  }

  try {
    return JSON.parse(source, marker || reviver ? revive : undefined);
  } catch (error) {
    if (reviving && reviver) throw error;
    throw parseError(
      `the JSON is not valid (${(error as Error).message}). Pass { as: "text" } to read it.`,
      status,
      text,
    );
  }
}
