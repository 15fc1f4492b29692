import { toRecord } from "@restproxy/internal";
import { ATTRIBUTE, TEXT } from "./names.js";
import { Scanner } from "./scanner.js";

const MAX_DEPTH = 100;

/** An element whose end tag has not been reached. */
interface OpenElement {
  name: string;
  /** Its attributes, then its finished children. */
  members: [name: string, value: unknown][];
  text: string;
  hasChildren: boolean;
}

/** Only these four characters are white space to XML. A no-break space is text. */
function isLayout(text: string): boolean {
  return !/[^ \t\r\n]/.test(text);
}

function valueOf({ members, text, hasChildren }: OpenElement): unknown {
  if (!members.length) return text;
  const hasText = hasChildren ? !isLayout(text) : text !== "";
  if (hasText) members.push([TEXT, text]);
  return toRecord(members);
}

function readDocument(scanner: Scanner): unknown {
  const document: OpenElement = { name: "", members: [], text: "", hasChildren: false };
  const parents: OpenElement[] = [];
  let current = document;

  function open(name: string, attributes: Map<string, string>): void {
    if (parents.length === MAX_DEPTH) throw new SyntaxError(`elements nest more than ${MAX_DEPTH} deep`);
    current.hasChildren = true;
    parents.push(current);
    const members: OpenElement["members"] = [];
    for (const [attribute, value] of attributes) members.push([ATTRIBUTE + attribute, value]);
    current = { name, members, text: "", hasChildren: false };
  }

  function close(name: string): void {
    const parent = parents.pop();
    if (!parent) throw new SyntaxError(`</${name}> closes nothing`);
    if (name !== current.name) throw new SyntaxError(`expected </${current.name}>, not </${name}>`);
    parent.members.push([name, valueOf(current)]);
    current = parent;
  }

  for (let token = scanner.next(); token; token = scanner.next()) {
    if (token.kind === "text") current.text += token.text;
    else if (token.kind === "end") close(token.name);
    else {
      open(token.name, token.attributes);
      if (token.isEmpty) close(token.name);
    }
  }

  if (current !== document) throw new SyntaxError(`<${current.name}> is not closed`);
  if (document.members.length !== 1 || document.text.trim()) {
    throw new SyntaxError("it must have one root element, and nothing else");
  }
  return toRecord(document.members);
}

export function parseXml(text: string): unknown {
  const scanner = new Scanner(text);
  try {
    return readDocument(scanner);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new SyntaxError(`the XML cannot be read at line ${scanner.line}: ${error.message}`, {
      cause: error,
    });
  }
}
