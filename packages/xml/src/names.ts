// The spelling that fast-xml-parser's users know.
export const ATTRIBUTE = "@_";
export const TEXT = "#text";

/** Characters that XML 1.0 has no way to hold (section 2.2). */
export const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

const NAME_START =
  ":A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D\\u2070-\\u218F" +
  "\\u2C00-\\u2FEF\\u3001-\\uDFFF\\uF900-\\uFDCF\\uFDF0-\\uFFFD";

/** The source of a pattern for a name (section 2.3). Characters past U+FFFF match as their two halves. */
export const NAME = `[${NAME_START}][\\u0300-\\u036F${NAME_START}.0-9\\xB7\\u203F\\u2040-]*`;
