import { isObject } from "@restproxy/internal";

/** The fewest digits that an unsafe integer has. */
const UNSAFE_LENGTH = 16;

/**
 * A run of digits that is long enough. With each digit written out, V8 skips ahead, and is eight times as fast as with
 * `{16}`. It ends in `*`, since with `+` V8 may overflow its stack on a run of millions.
 */
const LONG_RUN = /\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d*/g;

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

/** Says whether a place is within a string. The places must be asked for in order. */
function stringFinder(text: string): (index: number) => boolean {
  // The next string that has not been passed, from its opening quote to its closing one.
  let open = -1;
  let close = -1;
  return (index) => {
    while (close < index) {
      const quote = text.indexOf('"', close + 1);
      open = quote < 0 ? text.length : quote;
      close = stringEnd(text, open);
    }
    return open < index;
  };
}

/** A quote that follows a letter or a digit cannot open a string, so what follows `id":` is outside one. */
const AFTER_KEY = /(?<=\w": ?)/y;

function mayBeInString(text: string, index: number): boolean {
  AFTER_KEY.lastIndex = index;
  return !AFTER_KEY.test(text);
}

/** Wraps each unsafe integer in a string that starts with `marker`. A text with none costs little more than `JSON.parse`. */
export function quoteBigIntegers(text: string, marker: () => string): string {
  let quoted = "";
  let copied = 0;
  let isInString: ((index: number) => boolean) | undefined;
  LONG_RUN.lastIndex = 0;
  for (let run = LONG_RUN.exec(text); run; run = LONG_RUN.exec(text)) {
    const end = LONG_RUN.lastIndex;
    let start = run.index;
    if (text[start - 1] === "-") start--;
    INTEGER_VALUE.lastIndex = start;
    if (!INTEGER_VALUE.test(text)) continue;
    const digits = text.slice(start, end);
    // With a sign or not, one of 18 characters is past 2^53.
    if (digits.length < UNSAFE_LENGTH + 2 && Number.isSafeInteger(+digits)) continue;

    if (mayBeInString(text, start) && (isInString ??= stringFinder(text))(start)) continue;
    quoted += `${text.slice(copied, start)}"${marker()}${digits}"`;
    copied = end;
  }
  return copied ? quoted + text.slice(copied) : text;
}

/** Replaces each string that starts with `marker`. It walks with a list, where a reviver would overflow the stack. */
export function restoreBigIntegers(
  root: unknown,
  marker: string,
  convert: (digits: string) => unknown,
): unknown {
  const holder = [root];
  const pending: object[] = [holder];

  function visit(parent: object, key: string | number, value: unknown): void {
    if (typeof value !== "string") {
      if (isObject(value)) pending.push(value);
    } else if (value[0] === marker[0] && value.startsWith(marker)) {
      (parent as Record<string | number, unknown>)[key] = convert(value.slice(marker.length));
    }
  }

  for (let parent = pending.pop(); parent; parent = pending.pop()) {
    if (Array.isArray(parent))
      for (let index = 0; index < parent.length; index++) visit(parent, index, parent[index]);
    else for (const key in parent) visit(parent, key, (parent as Record<string, unknown>)[key]);
  }
  return holder[0];
}
