import { XMLParser, XMLValidator } from "fast-xml-parser";
import { ATTRIBUTE, FORBIDDEN, TEXT } from "./names.js";

const CDATA = "#cdata";
const ATTRIBUTES = ":@";
const PREDEFINED = new Map(Object.entries({ lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }));

/** A node as the parser gives it in document order: one key names it, and `:@` holds its attributes. */
type Node = Record<string, unknown>;

/** Goes before each element's name, since the parser refuses or renames those such as `constructor`. */
const GUARD = "<";

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: ATTRIBUTE,
  cdataPropName: CDATA,
  ignoreDeclaration: true,
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  // It would expand the document's own entities too, and a few bytes of those can make gigabytes.
  processEntities: false,
  transformTagName: (name) => (name.startsWith(GUARD) ? name : GUARD + name),
});

/** Resolves character references and XML's five entities. Any other stays as it is written. */
function resolve(text: string): string {
  return text.replace(
    /&(?:#x([\da-fA-F]+)|#(\d+)|(\w+));/g,
    (reference, hex?: string, decimal?: string, name?: string) => {
      if (name) return PREDEFINED.get(name) ?? reference;
      const code = hex ? parseInt(hex, 16) : Number(decimal);
      const character = code <= 0x10ffff ? String.fromCodePoint(code) : "\0";
      if (FORBIDDEN.test(character))
        throw new SyntaxError(`the XML is malformed: ${reference} is no character`);
      return character;
    },
  );
}

function fold(children: Node[], attributes: Node = {}): unknown {
  const members = new Map<string, unknown[]>();
  for (const [name, value] of Object.entries(attributes))
    members.set(name, [resolve(`${value}`.replace(/[\t\n]/g, " "))]);
  let text = "";
  let hasElements = false;

  for (const child of children) {
    if (TEXT in child) text += resolve(child[TEXT] as string);
    else if (CDATA in child) text += (child[CDATA] as Node[]).map((piece) => piece[TEXT]).join("");
    else {
      hasElements = true;
      const key = Object.keys(child).find((name) => name !== ATTRIBUTES)!;
      const name = key.slice(GUARD.length);
      if (!members.has(name)) members.set(name, []);
      members.get(name)!.push(fold(child[key] as Node[], child[ATTRIBUTES] as Node | undefined));
    }
  }

  if (!members.size) return text;
  // White space between elements is layout.
  if (hasElements ? text.trim() : text) members.set(TEXT, [text]);
  return Object.fromEntries(
    [...members].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
  );
}

export function parseXml(text: string): unknown {
  const verdict = XMLValidator.validate(text);
  if (verdict !== true)
    throw new SyntaxError(`the XML is malformed at line ${verdict.err.line}: ${verdict.err.msg}`);
  let nodes: Node[];
  try {
    nodes = parser.parse(text);
  } catch (error) {
    throw new SyntaxError(`the XML cannot be read: ${(error as Error).message}`, { cause: error });
  }
  const roots = nodes.filter((node) => !(TEXT in node) || `${node[TEXT]}`.trim());
  // The validator passes a second root, or text, after an empty first one.
  if (roots.length !== 1 || /[^>\s]\s*$/.test(text.slice(text.lastIndexOf(">")))) {
    throw new SyntaxError("the XML is malformed: it must have one root element, and nothing else");
  }
  return fold(roots);
}
