import { isObject } from "@restproxy/internal";

const ZERO = 48;

/** The fewest digits that an unsafe integer has. */
const UNSAFE_LENGTH = 16;

function isDigit(text: string, index: number): boolean {
  const code = text.charCodeAt(index);
  return code >= ZERO && code <= ZERO + 9;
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

/** An integer that is a whole value: no part of a decimal or an exponent, and no key. */
const INTEGER_VALUE = /(?<=^|[:,[\s])-?[1-9]\d*(?![\d.eE]|\s*:)/y;

/**
 * Wraps each unsafe integer in a string that starts with `marker`. Such an integer has 16 digits or more, so
 * looking at every 16th character finds it, and a text with none costs little more than `JSON.parse`.
 */
export function quoteBigIntegers(text: string, marker: () => string): string {
  let quoted = "";
  let copied = 0;
  // The next string that has not been passed, from its opening quote to its closing one.
  let open = -1;
  let close = -1;
  for (let end = UNSAFE_LENGTH - 1; end < text.length; end += UNSAFE_LENGTH) {
    if (!isDigit(text, end)) continue;
    let start = end;
    while (isDigit(text, start - 1)) start--;
    while (isDigit(text, end)) end++;
    if (end - start < UNSAFE_LENGTH) continue;

    if (text[start - 1] === "-") start--;
    INTEGER_VALUE.lastIndex = start;
    const digits = INTEGER_VALUE.exec(text)?.[0];
    if (!digits || Number.isSafeInteger(+digits)) continue;

    while (close < start) {
      const quote = text.indexOf('"', close + 1);
      open = quote < 0 ? text.length : quote;
      close = stringEnd(text, open);
    }
    const isInString = open < start;
    if (isInString) continue;
    quoted += `${text.slice(copied, start)}"${marker()}${digits}"`;
    copied = end;
  }
  return copied ? quoted + text.slice(copied) : text;
}

/** Replaces each string that starts with `marker`. It walks with a list, where a reviver would overflow the stack. */
export function restoreBigIntegers(
  root: unknown,
  marker: string,
  convert: (marked: string) => unknown,
): unknown {
  const holder = [root];
  const pending: object[] = [holder];
  while (pending.length) {
    const parent = pending.pop() as Record<string | number, unknown>;
    for (const key of Array.isArray(parent) ? parent.keys() : Object.keys(parent)) {
      const value = parent[key];
      if (isObject(value)) pending.push(value);
      else if (typeof value === "string" && value.startsWith(marker)) parent[key] = convert(value);
    }
  }
  return holder[0];
}
