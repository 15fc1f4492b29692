import { flagAt, proseAt, type Json } from "../document/shape.js";

/** A doc comment that ends in a line break, or `""` if there is nothing to say. */
export function comment(paragraphs: (string | undefined)[], tags: string[] = []): string {
  const prose = [...new Set(paragraphs.map((text) => inert(text ?? "")))].filter(Boolean).join("\n\n");
  const lines = [...(prose ? prose.split("\n") : []), ...tags];
  if (lines.length < 2) return lines.length ? `/** ${lines[0]} */\n` : "";
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join("\n")}\n */\n`;
}

/** The doc comment of a schema, a parameter or an operation, with `more` after its own prose. */
export function describe(node: Json, more: (string | undefined)[] = []): string {
  const tags = [];
  if (node.default !== undefined) tags.push(`@default ${inert(JSON.stringify(node.default))}`);
  if (flagAt(node, "deprecated")) tags.push("@deprecated");
  return comment(
    [proseAt(node, "summary"), proseAt(node, "description") ?? proseAt(node, "title"), ...more],
    tags,
  );
}

/** Keeps text from ending its comment, from acting as a tag such as `@internal`, and from hiding or reordering code. */
function inert(text: string): string {
  return text
    .replace(/\r\n|[\r\u0085\u2028\u2029]/g, "\n")
    .replace(/(?![\n\t])[\p{Cc}\p{Cs}\u202A-\u202E\u2066-\u2069\uFEFF]/gu, "")
    .replaceAll("*/", "*\\/")
    .replace(/(?<![\w`\\])@/g, "\\@")
    .trim();
}
