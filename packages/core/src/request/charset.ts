import { latin1Bytes } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { isUtf8, keepsAscii } from "../support/charsets.js";
import { charsetOf } from "../support/media-type.js";
import { escapeBytes } from "../support/url.js";
import type { WireBody } from "../wire.js";
import type { Payload } from "./content.js";

/** The labels under which each character from U+00A0 to U+00FF is that one byte. */
const LATIN_1 = ["iso-8859-1", "iso8859-1", "latin1", "latin-1", "windows-1252", "cp1252"];

function cannotWrite(charset: string): UsageError {
  return new UsageError(
    `this text cannot be written in the charset ${charset}. Label it utf-8, or pass its bytes.`,
  );
}

/** Checks that each character of a text is its own byte in a charset. */
function checkFits(text: string, charset: string): string {
  const outside = LATIN_1.includes(charset) ? /[\x80-\x9f\u0100-\uffff]/ : /[\x80-\uffff]/;
  if (outside.test(text)) throw cannotWrite(charset);
  return text;
}

/** Writes the escapes of a form again, which are of UTF-8. Any others come from `raw()`, and stay. */
function convertForm(form: string, charset: string): string {
  return form.replace(/(%[89A-F][\dA-F])+/g, (escapes) => {
    let text: string;
    try {
      text = decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
    return escapeBytes(checkFits(text, charset));
  });
}

/** Escaped JSON is right both for a server that obeys the label, and for one that reads all JSON as UTF-8. */
function escapeJson(json: string): string {
  return json.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A payload's body, in the charset of the `content-type` that it goes under. */
export function bodyUnder({ body, written }: Payload, contentType: string | null | undefined): WireBody {
  const charset = written && charsetOf(contentType);
  if (!written || isUtf8(charset)) return body;
  if (!keepsAscii(charset)) throw cannotWrite(charset);
  if (written.as === "json") return latin1Bytes(escapeJson(written.text));
  return latin1Bytes(
    written.as === "form" ? convertForm(written.text, charset) : checkFits(written.text, charset),
  );
}
