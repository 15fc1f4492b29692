import { latin1Bytes } from "../bytes.js";
import { decoderFor, decodeWindows1252, isUtf8, keepsAscii } from "../charsets.js";
import { UsageError } from "../errors.js";
import { charsetOf } from "../media-type.js";
import { percentByte } from "../url.js";
import type { WireBody } from "../wire.js";
import type { Payload } from "./content.js";

const NOT_ASCII = /[\x80-\uffff]/g;

function cannotWrite(charset: string): UsageError {
  return new UsageError(
    `the body has text that cannot be written in the charset ${charset}. Label it utf-8, or pass its bytes.`,
  );
}

/** The characters past ASCII that are one byte in a charset, found by reading each byte. */
function singleBytesOf(charset: string): Map<string, string> {
  const decoder = decoderFor(charset, false);
  const table = new Map<string, string>();
  if (!decoder || charset.includes("ascii")) return table;
  // Decoders read an ISO charset as its Windows superset, whose extra characters a server may not know.
  const first = /^(iso|latin)/.test(charset) ? 0xa0 : 0x80;
  for (let code = first; code <= 0xff; code++) {
    const byte = Uint8Array.of(code);
    const character = decoder.encoding === "windows-1252" ? decodeWindows1252(byte) : decoder.decode(byte);
    if (character !== "\ufffd") table.set(character, String.fromCharCode(code));
  }
  return table;
}

/** Gives a function that turns a text into its bytes in a charset, as one character each. */
function converterTo(charset: string): (text: string) => string {
  let table: Map<string, string> | undefined;
  return (text) =>
    text.replace(NOT_ASCII, (character) => {
      const byte = (table ??= singleBytesOf(charset)).get(character);
      if (!byte) throw cannotWrite(charset);
      return byte;
    });
}

function encodeUtf16(text: string, charset: string): Uint8Array {
  // Where the label gives no byte order, a mark must (RFC 2781, section 3.3).
  const units = charset === "utf-16" ? `\ufeff${text}` : text;
  const view = new DataView(new ArrayBuffer(units.length * 2));
  for (let index = 0; index < units.length; index++) {
    view.setUint16(index * 2, units.charCodeAt(index), charset !== "utf-16be");
  }
  return new Uint8Array(view.buffer);
}

/** Writes the escapes of a form again, which are of UTF-8. Any others come from `raw()`, and stay. */
function convertForm(form: string, convert: (text: string) => string): string {
  return form.replace(/(%[89A-F][\dA-F])+/g, (escapes) => {
    let text: string;
    try {
      text = decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
    return convert(text).replace(NOT_ASCII, percentByte);
  });
}

/** Escaped JSON is right both for a server that obeys the label, and for one that reads all JSON as UTF-8. */
function escapeJson(json: string): string {
  return json.replace(NOT_ASCII, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A payload's body, in the charset of the `content-type` that it goes under. */
export function bodyUnder({ body, written }: Payload, contentType: string | null | undefined): WireBody {
  const charset = written && charsetOf(contentType);
  if (!written || isUtf8(charset)) return body;
  if (["utf-16", "utf-16le", "utf-16be"].includes(charset) && written.as !== "form")
    return encodeUtf16(written.text, charset);
  if (!keepsAscii(charset)) throw cannotWrite(charset);
  if (written.as === "json") return latin1Bytes(escapeJson(written.text));
  const convert = converterTo(charset);
  return latin1Bytes(written.as === "form" ? convertForm(written.text, convert) : convert(written.text));
}
