// Masks the fields of a body that have a secret's name, for logs and recordings. The body may have been cut anywhere.
// A value may have millions of characters, and a pattern overflows the stack if it notes a way back for each. V8 does
// so for a repeated choice, and also for `x+` once a process has compiled many patterns. So these use `xx*`.
import { converted, MASK } from "./secrets.js";

/** Which fields are secret, and what is written in their place. */
export interface FieldMasking {
  isSecretName(name: string): boolean;
  /** Gets a value as it is written in a URL, a form or XML. */
  maskText(value: string): string;
  /** Gets the whole source of a JSON value of any kind, and gives JSON. */
  maskJson(source: string): string;
}

/** How many times JSON may lie in a JSON string. Each time doubles its backslashes. */
const DEEPEST_NESTING = 4;

/** A string ends at a quote with an even number of backslashes before it. A loop over its escapes would overflow the stack. */
const JSON_TOKEN = /".*?(?<!\\)(?:\\\\)*"|".*|[{}[\],:]|\s\s*|[^"{}[\],:\s][^"{}[\],:\s]*/gs;
/** In a stream of records a string ends with its line, so that a stray quote does not hide the next record. */
const RECORD_TOKEN =
  /"[^\r\n]*?(?<!\\)(?:\\\\)*"|"[^\r\n]*|^data:|[{}[\],:]|\s\s*|[^"{}[\],:\s][^"{}[\],:\s]*/gm;

/** The pattern of the tokens of a body that is JSON, NDJSON or events, and `undefined` for any other body. */
export function jsonTokensOf(text: string, type: string): RegExp | undefined {
  if (/ndjson|jsonl|json-seq|event-stream/.test(type) || /^data:/m.test(text)) return RECORD_TOKEN;
  return /json/.test(type) || /^[ \t\ufeff]*[{[]/m.test(text) ? JSON_TOKEN : undefined;
}

/** The JSON of one event may go on in its next `data:` line. */
function isBetweenTokens(token: string): boolean {
  return token === "data:" || !token.trim();
}

/** A character of a JSON string that is not white space, whether plain or escaped. */
const NOT_BLANK = /[^\s\\nrt]|\\(?![nrt])|(?<!\\)[nrt]/;

function isStringOfJson(token: string): boolean {
  if (!token.startsWith('"')) return false;
  const first = NOT_BLANK.exec(token.slice(1))?.[0];
  return first === "{" || first === "[";
}

/** Masks JSON that lies within a JSON string. */
function maskNested(token: string, masking: FieldMasking, nesting: number): string {
  if (!isStringOfJson(token)) return token;
  if (nesting === DEEPEST_NESTING) return `"${MASK}"`;
  // The text may have been cut within the string, or within one of its escapes.
  const content = token.slice(1).replace(/(?<!\\)((?:\\\\)*)(?:"|\\(?:u[\da-f]{0,3})?)$/i, "$1");
  const inner = content.replace(/\\(["\\/nrt]|u0022)/g, (escaped) => JSON.parse(`"${escaped}"`) as string);
  const masked = maskMembers(inner, JSON_TOKEN, masking, nesting + 1);
  return masked === inner ? token : JSON.stringify(masked);
}

/** Masks the value of each member with a secret's name, and leaves all else as it is written. */
function maskMembers(text: string, tokens: RegExp, masking: FieldMasking, nesting = 0): string {
  let output = "";
  let copied = 0;
  function replace(start: number, end: number, replacement: string): void {
    output += text.slice(copied, start) + replacement;
    copied = end;
  }

  let previous = "";
  /** The secret value that is being read: where it starts, and how deep we are within it. */
  let secret: { start?: number; depth: number } | undefined;
  for (const { 0: token, index } of text.matchAll(tokens)) {
    if (isBetweenTokens(token)) continue;
    const end = index + token.length;
    if (secret) {
      secret.start ??= index;
      if (token === "{" || token === "[") secret.depth++;
      if (token === "}" || token === "]") secret.depth--;
      if (secret.depth > 0) continue;
      replace(secret.start, end, masking.maskJson(text.slice(secret.start, end)));
      secret = undefined;
    } else if (token === ":") {
      if (previous.startsWith('"') && masking.isSecretName(converted(JSON.parse, previous)))
        secret = { depth: 0 };
    } else {
      const masked = maskNested(token, masking, nesting);
      if (masked !== token) replace(index, end, masked);
    }
    previous = token;
  }
  if (secret?.start) replace(secret.start, text.length, masking.maskJson(text.slice(secret.start)));
  return output + text.slice(copied);
}

/** `pattern` captures all that comes before a value, and then the name. */
function maskMatches(text: string, pattern: RegExp, masking: FieldMasking): string {
  return text.replace(pattern, (whole, start: string, name: string) =>
    masking.isSecretName(converted(decodeURIComponent, name))
      ? start + masking.maskText(whole.slice(start.length))
      : whole,
  );
}

const MULTIPART_FIELD = /(; name="([^"\r]*)"(?:[^\r]*\r\n)+?\r\n).*?(?=\r\n--|$)/gs;
const XML_ELEMENT =
  /(<([\w:.-]+)(?:[\s/][^<>]*)?>)(?=[^<]|<!\[CDATA\[)[^<]*(?:<!\[CDATA\[.*?(?:\]\]>|$)[^<]*)*/gs;
const XML_ATTRIBUTE = /(\s([\w:.-]+)\s*=\s*(?:"|'))(?:(?<=")[^"]*|[^']*)/g;
/** A pair of a form, or of a URL's query or fragment. JSON and XML may have escaped the `&` before it and the `=` in it. */
const PAIR =
  /((?<=^|[?&#]|&amp;|&#38;|&#x26;|\\u0026)([\w.%[\]-][\w.%[\]-]*)(?:=|\\+u003[dD]))[^&\s"'<>\\]*(?:(?:\\\/|\\u003[dD])[^&\s"'<>\\]*)*/g;
/** The password in a URL of any scheme, whose slashes JSON may have escaped. */
const URL_PASSWORD = /(:\\*\/\\*\/[^\s:/?#"'<]*:)[^\s/?#"'<]*(?=@)/g;

/** Masks the passwords and the secret params of the URLs in a text, and the secret fields of a form. */
export function maskUrlSecrets(text: string, masking: FieldMasking): string {
  return maskMatches(text.replace(URL_PASSWORD, `$1${MASK}`), PAIR, masking);
}

export function maskFields(text: string, type: string, masking: FieldMasking): string {
  const tokens = jsonTokensOf(text, type);
  if (tokens) text = maskMembers(text, tokens, masking);
  if (type.startsWith("multipart/")) text = maskMatches(text, MULTIPART_FIELD, masking);
  if (/xml/.test(type) || /^\s*</.test(text))
    text = maskMatches(maskMatches(text, XML_ELEMENT, masking), XML_ATTRIBUTE, masking);
  return maskUrlSecrets(text, masking);
}
