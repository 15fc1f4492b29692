import { latin1 } from "../bytes.js";
import { need } from "../runtime.js";

// Bytes 0x80 to 0x9F, which Node 20's decoder leaves as Latin-1 control codes.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

let strictUtf8: TextDecoder | undefined;

function declaredCharset(bytes: Uint8Array, contentType: string): string | undefined {
  const mark = bytes[0]! * 256 + bytes[1]!;
  if (mark === 0xefbb && bytes[2] === 0xbf) return;
  if (mark === 0xfffe) return "utf-16le";
  if (mark === 0xfeff) return "utf-16be";
  return (/;\s*charset\s*=\s*["']?([\w:.-]+)/i.exec(contentType) ??
    (mark === 0x3c3f
      ? /^<\?xml[^>]+encoding\s*=\s*["'](?!utf-16)([\w:.-]+)/i.exec(latin1(bytes.subarray(0, 99)))
      : null))?.[1];
}

function decoderFor(charset: string | undefined, fatal: boolean): TextDecoder {
  const Decoder = need("TextDecoder");
  try {
    if (charset) return new Decoder(charset, { fatal });
  } catch {
    // An unknown charset is read as UTF-8.
  }
  return fatal ? (strictUtf8 ??= new Decoder("utf-8", { fatal })) : new Decoder();
}

/**
 * Decodes by the byte-order mark, else the declared charset, else as UTF-8. Bytes that are not valid there give
 * `undefined` if `fatal`, and U+FFFD if not.
 */
export function decodeText(bytes: Uint8Array, contentType: string, fatal: true): string | undefined;
export function decodeText(bytes: Uint8Array, contentType: string): string;
export function decodeText(bytes: Uint8Array, contentType: string, fatal = false): string | undefined {
  let charset = declaredCharset(bytes, contentType);
  if (/^utf-?8$/i.test(charset!)) charset = undefined;
  if (!charset && !globalThis.TextDecoder) {
    try {
      return decodeURIComponent(escape(latin1(bytes))).replace(/^\ufeff/, "");
    } catch {
      return fatal ? undefined : latin1(bytes);
    }
  }
  const decoder = decoderFor(charset, fatal);
  try {
    const text = decoder.decode(bytes);
    return charset && decoder.encoding === "windows-1252"
      ? text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]!)
      : text;
  } catch (error) {
    // Any other error is a text too long for a string.
    if ((error as Error).name !== "TypeError") throw error;
  }
}
