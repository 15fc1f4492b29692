// Opens a body, whatever its coding, charset or parts, so that its text can be read or changed.
import {
  charsetIn,
  codingsOf,
  fromUtf8Bytes,
  latin1,
  latin1Bytes,
  utf8Bytes,
  utf8Text,
} from "@restproxy/internal";
import { nodeModule } from "./node.js";

export type HeaderValues = Record<string, string | string[] | undefined>;

export function typeOf(headers: HeaderValues): string {
  return String(headers["content-type"] ?? "");
}

export function isForm(type: string): boolean {
  return /x-www-form-urlencoded/i.test(type);
}

/** The bytes as text, if they are UTF-8 and have none of the control codes that mark binary data. */
export function asText(bytes: Uint8Array): string | undefined {
  try {
    const text = utf8Text(bytes);
    // eslint-disable-next-line no-control-regex -- it looks for them
    return /[\0-\x08\x0e-\x1a]/.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

/** Undoes percent-encoding. Unlike `URLSearchParams`, it keeps apart the bytes that are not UTF-8. */
export function percentDecoded(text: string): string {
  // With `+` or `{2}`, V8 may overflow its stack on a run of millions.
  return text.replace(/%[\da-f][\da-f](?:%[\da-f][\da-f])*/gi, (escapes) => fromUtf8Bytes(unescape(escapes)));
}

/** The decoded names and values of a query or a form. */
export function pairsOf(text: string): [name: string, value: string][] {
  const pairs = text.split("&").filter(Boolean);
  return pairs.map((pair) => {
    const [name = "", value = ""] = pair.replaceAll("+", " ").split(/=(.*)/s);
    return [percentDecoded(name), percentDecoded(value)];
  });
}

/** One part of a multipart body. */
export interface Part {
  /** Its header lines as they are written, one byte in each character, with the line ends around them. */
  head: string;
  name?: string;
  filename?: string;
  type: string;
  bytes: Uint8Array;
}

function readPart(piece: string): Part {
  const blankLine = piece.indexOf("\r\n\r\n");
  const head = blankLine < 0 ? piece : piece.slice(0, blankLine + 4);
  function parameter(name: string): string | undefined {
    const match = new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^;\\s]*))`, "i").exec(head);
    return match ? fromUtf8Bytes(match[1] ?? match[2]!) : undefined;
  }
  return {
    head,
    name: parameter("name"),
    filename: parameter("filename"),
    type: /^content-type:\s*(.*)/im.exec(head)?.[1] ?? "",
    bytes: latin1Bytes(piece.slice(head.length)),
  };
}

/** Splits a multipart body. What stands before its first boundary and after its last is a part with no name. */
export function splitMultipart(
  bytes: Uint8Array,
  type: string,
): { parts: Part[]; delimiter: string } | undefined {
  const match = /^multipart\/.*;\s*boundary=(?:"([^"]+)"|([^;\s]+))/i.exec(type);
  if (!match) return undefined;
  const delimiter = `\r\n--${match[1] ?? match[2]}`;
  // The first boundary needs no line end before it.
  const pieces = `\r\n${latin1(bytes)}`.split(delimiter);
  return pieces.length > 1 ? { parts: pieces.map(readPart), delimiter } : undefined;
}

/** What is known of a text that is being edited. */
export interface TextSource {
  /** Its media type in lower case, or `""`. */
  type: string;
  /** True for bytes that are no text. Each character is then one byte. */
  isBinary?: boolean;
  /** The name of the form field that it is the value of. */
  name?: string;
}

export type Edit = (text: string, source: TextSource) => string;

interface View {
  text: string;
  isBinary?: boolean;
  encode(text: string): Uint8Array;
}

function utf16View(bytes: Uint8Array, type: string): View | undefined {
  const start = latin1(bytes.subarray(0, 2));
  const charset = charsetIn(type)?.toLowerCase() ?? "";
  if (start !== "\xff\xfe" && start !== "\xfe\xff" && !charset.startsWith("utf-16")) return undefined;
  const isBigEndian = start === "\xfe\xff" || charset === "utf-16be" || bytes[0] === 0;
  const inOrder = (buffer: Buffer): Buffer => (isBigEndian ? buffer.swap16() : buffer);
  const whole = bytes.subarray(0, bytes.length - (bytes.length % 2));
  return {
    text: inOrder(Buffer.from(whole)).toString("utf16le"),
    encode: (text) => inOrder(Buffer.from(text, "utf16le")),
  };
}

function viewOf(bytes: Uint8Array, type: string): View {
  const wide = utf16View(bytes, type);
  if (wide) return wide;
  const text = asText(bytes);
  if (text !== undefined) return { text, encode: utf8Bytes };
  // Every other charset spells ASCII as ASCII, and so the names of fields and nearly every secret.
  const byteText = latin1(bytes);
  const isText = /^text\/|json|xml|urlencoded/i.test(type) || /^\s*[{[<]/.test(byteText);
  return { text: byteText, isBinary: !isText, encode: latin1Bytes };
}

function editContent(bytes: Uint8Array, type: string, edit: Edit, name?: string): Uint8Array {
  const multipart = splitMultipart(bytes, type);
  if (multipart) {
    const pieces = multipart.parts.map(
      (part) =>
        edit(part.head, { type: "" }) + latin1(editContent(part.bytes, part.type, edit, name ?? part.name)),
    );
    return latin1Bytes(pieces.join(multipart.delimiter).slice("\r\n".length));
  }
  const view = viewOf(bytes, type);
  const edited = edit(view.text, { type: type.toLowerCase(), isBinary: view.isBinary, name });
  return edited === view.text ? bytes : view.encode(edited);
}

/** The most bytes that a coded body is unpacked to. */
const LARGEST_DECODED = 268_435_456;

/** Unpacks a body that still has its coding, as under `decompress: false`. It may have been cut anywhere. */
function unpack(
  bytes: Uint8Array,
  coding: string,
): { plain: Uint8Array; pack(plain: Uint8Array): Uint8Array } | undefined {
  const zlib = nodeModule("zlib");
  const { BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  const options = {
    finishFlush: coding === "br" ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH,
    maxOutputLength: LARGEST_DECODED,
  };
  try {
    if (coding === "br")
      return { plain: zlib.brotliDecompressSync(bytes, options), pack: zlib.brotliCompressSync };
    return {
      plain: zlib.unzipSync(bytes, options),
      pack: coding === "deflate" ? zlib.deflateSync : zlib.gzipSync,
    };
  } catch {
    return undefined;
  }
}

/** Runs `edit` on each text in a body. Whatever it does not change stays byte for byte. */
export function editBody(bytes: Uint8Array, headers: HeaderValues, edit: Edit): Uint8Array {
  function editUnder(coded: Uint8Array, codings: string[]): Uint8Array {
    const unpacked = codings.length ? unpack(coded, codings.at(-1)!) : undefined;
    if (!unpacked) return editContent(coded, typeOf(headers), edit);
    const edited = editUnder(unpacked.plain, codings.slice(0, -1));
    return Buffer.compare(edited, unpacked.plain) === 0 ? coded : unpacked.pack(edited);
  }
  return bytes.length ? editUnder(bytes, codingsOf(headers)) : bytes;
}

/** The value of a JSON string that is given with its quotes. One that was cut short is given as it is written. */
export function unquoted(token: string): string {
  try {
    return JSON.parse(token) as string;
  } catch {
    return token.slice(1);
  }
}
