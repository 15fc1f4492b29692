// The spelling that fast-xml-parser's users know.
export const ATTRIBUTE = "@_";
export const TEXT = "#text";

/** Characters that XML 1.0 has no way to hold (section 2.2). */
export const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;
