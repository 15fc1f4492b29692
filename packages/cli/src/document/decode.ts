import { CommandError } from "../command-error.js";

/** Decodes a file as UTF-8 or UTF-16, and gives every line the same end. A code page is refused, not guessed. */
export function decode(name: string, bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  if (!encoding) throw new CommandError(`${name}: the file is in UTF-32. Save it as UTF-8.`);
  try {
    return tidy(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const lossy = tidy(new TextDecoder(encoding).decode(bytes));
    const place = placeOf(lossy, lossy.indexOf("\uFFFD"));
    throw new CommandError(`${name}:${place}: the file is not valid ${encoding}. Save it as UTF-8.`);
  }
}

// Without a byte-order mark, the zero half of the first character shows the width and the order.
function encodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(0000|fffe0000|..000000)/.test(start)) return undefined;
  if (/^(fffe|..00)/.test(start)) return "UTF-16LE";
  if (/^(feff|00)/.test(start)) return "UTF-16BE";
  return "UTF-8";
}

function tidy(text: string): string {
  return text.replace(/^\uFEFF+/, "").replace(/\r\r\n|\r\n?/g, "\n");
}

/** An offset in a text as `line:column`. */
export function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `${lines.length}:${lines.at(-1)!.length + 1}`;
}
