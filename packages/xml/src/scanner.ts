// Written here, because the strict parsers refuse slips that real servers make, such as a bare "&" in an attribute,
// and the lenient ones lose data or need many times a text's size in memory.
import { NAME } from "./names.js";
import { attributeText, elementText, literalText } from "./text.js";

export type Token =
  | { kind: "start"; name: string; attributes: Map<string, string>; isEmpty: boolean }
  | { kind: "end"; name: string }
  | { kind: "text"; text: string };

const SPACE = "[ \\t\\r\\n]";
const START_TAG = new RegExp(`<(${NAME})`, "y");
const ATTRIBUTE = new RegExp(`${SPACE}+(${NAME})${SPACE}*=${SPACE}*(["'])`, "y");
const START_TAG_END = new RegExp(`${SPACE}*(/?)>`, "y");
const END_TAG = new RegExp(`</(${NAME})${SPACE}*>`, "y");
const DOCTYPE_MARK = /<!--|<\?|["'[\]>]/g;

/** Cuts a document into tags and text. It passes over comments, instructions and the DOCTYPE. */
export class Scanner {
  readonly #document: string;
  #position = 0;

  constructor(document: string) {
    this.#document = document;
    this.#skip("\ufeff");
  }

  /** The line that has been reached, from 1. */
  get line(): number {
    let line = 1;
    for (let index = 0; index < this.#position; index++) if (this.#document[index] === "\n") line++;
    return line;
  }

  /** The next token, or `undefined` at the end. Bad markup is a `SyntaxError`. */
  next(): Token | undefined {
    while (this.#position < this.#document.length) {
      if (this.#document[this.#position] !== "<") return this.#text();
      if (this.#skip("<![CDATA[")) return { kind: "text", text: literalText(this.#readUntil("]]>")) };
      if (this.#skip("<!--")) this.#readUntil("-->");
      else if (this.#skip("<?")) this.#readUntil("?>");
      else if (this.#skip("<!DOCTYPE")) this.#skipDoctype();
      else return this.#tag();
    }
    return undefined;
  }

  #skip(text: string): boolean {
    const isNext = this.#document.startsWith(text, this.#position);
    if (isNext) this.#position += text.length;
    return isNext;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#position;
    const match = pattern.exec(this.#document);
    if (match) this.#position = pattern.lastIndex;
    return match;
  }

  #readUntil(closer: string): string {
    const start = this.#position;
    const end = this.#document.indexOf(closer, start);
    if (end < 0) throw new SyntaxError(`the closing ${closer} is missing`);
    this.#position = end + closer.length;
    return this.#document.slice(start, end);
  }

  #text(): Token {
    const nextTag = this.#document.indexOf("<", this.#position);
    const end = nextTag < 0 ? this.#document.length : nextTag;
    const text = elementText(this.#document.slice(this.#position, end));
    this.#position = end;
    return { kind: "text", text };
  }

  #tag(): Token {
    const end = this.#match(END_TAG);
    if (end) return { kind: "end", name: end[1]! };
    const name = this.#match(START_TAG)?.[1];
    if (!name) throw new SyntaxError('a "<" starts no tag');

    const attributes = new Map<string, string>();
    for (let found = this.#match(ATTRIBUTE); found; found = this.#match(ATTRIBUTE)) {
      const [, attribute = "", quote = ""] = found;
      if (attributes.has(attribute)) throw new SyntaxError(`<${name}> has the attribute ${attribute} twice`);
      attributes.set(attribute, attributeText(this.#readUntil(quote)));
    }
    const close = this.#match(START_TAG_END);
    if (!close) throw new SyntaxError(`<${name}> has a bad attribute, or no closing ">"`);
    return { kind: "start", name, attributes, isEmpty: close[1] === "/" };
  }

  /** Its entities are never expanded, since a few bytes of those can make gigabytes. */
  #skipDoctype(): void {
    let inSubset = false;
    for (;;) {
      const mark = this.#match(DOCTYPE_MARK)?.[0];
      if (!mark) throw new SyntaxError("the DOCTYPE has no end");
      if (mark === "<!--") this.#readUntil("-->");
      else if (mark === "<?") this.#readUntil("?>");
      else if (mark === '"' || mark === "'") this.#readUntil(mark);
      else if (mark !== ">") inSubset = mark === "[";
      else if (!inSubset) return;
    }
  }
}
