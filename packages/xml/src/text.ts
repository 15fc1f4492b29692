import { FORBIDDEN, NAME } from "./names.js";

const PREDEFINED = new Map(Object.entries({ lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }));
const LINE_END = /\r\n?/g;
const ATTRIBUTE_SPACE = /\r\n?|[\t\n]/g;
const AMPERSAND = new RegExp(`&(?:(?:#x([\\da-fA-F]+)|#(\\d+)|(${NAME}|#x?|\\w*));)?`, "g");

/** Like `replace`, which holds some 50 bytes for each match until it ends, and so can fill the heap. */
function replaceEach(text: string, pattern: RegExp, replace: (match: RegExpExecArray) => string): string {
  const batches: string[] = [];
  let pieces: string[] = [];
  let copied = 0;
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    pieces.push(text.slice(copied, match.index), replace(match));
    copied = pattern.lastIndex;
    if (pieces.length >= 4096) {
      batches.push(pieces.join(""));
      pieces = [];
    }
  }
  return copied ? [...batches, ...pieces, text.slice(copied)].join("") : text;
}

/** Resolves a character reference or one of XML's five entities. Any other entity stays as it is written. */
function resolve([reference, hex, decimal, name]: RegExpExecArray): string {
  if (!hex && !decimal) return PREDEFINED.get(name ?? "") ?? reference;
  const code = hex ? parseInt(hex, 16) : Number(decimal);
  const character = code <= 0x10ffff ? String.fromCodePoint(code) : "\0";
  if (FORBIDDEN.test(character)) throw new SyntaxError(`${reference.slice(0, 40)} is no character`);
  return character;
}

/** The value of a CDATA section: only its line ends change (XML 1.0, section 2.11). */
export function literalText(written: string): string {
  return replaceEach(written, LINE_END, () => "\n");
}

export function elementText(written: string): string {
  return replaceEach(literalText(written), AMPERSAND, (match) => {
    if (match[0] === "&") throw new SyntaxError('an "&" must be written "&amp;"');
    return resolve(match);
  });
}

/** A bare `&` is let through here, since servers often write a URL's query into an attribute as it is. */
export function attributeText(written: string): string {
  const spaced = replaceEach(written, ATTRIBUTE_SPACE, () => " ");
  return replaceEach(spaced, AMPERSAND, resolve);
}
