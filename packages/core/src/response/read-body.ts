// Turns a buffered body into a result, for every kind of client. Each brings its own rules for text.
import { headerOf } from "@restproxy/internal";
import type { Options } from "../options/options.js";
import { isJsonType, isTextual, JSON_TYPE, mediaType } from "../support/media-type.js";
import { need } from "../support/runtime.js";
import type { WireResponse } from "../wire.js";
import { parseError } from "./parse-json.js";
import { faultOf, type Decoded } from "./text.js";

/** The option that says what is read. */
export type Form = Pick<Options, "as">;

/** How a kind of client reads text. `Reading` is the options that it reads by. */
export interface TextRules<Reading extends Form> {
  decode(response: WireResponse, reading: Reading): Decoded;
  /** True for a media type that it parses, though that is neither JSON nor text. */
  parses?(type: string, reading: Reading): boolean;
  parse(text: string, type: string, response: WireResponse, reading: Reading): unknown;
}

/** Node's buffers may be views of a shared pool, and print and compare differently. */
export function ownBytes(bytes: Uint8Array): Uint8Array {
  const isLargeAndWhole = bytes.length > 65_536 && bytes.length === bytes.buffer.byteLength;
  return isLargeAndWhole ? new Uint8Array(bytes.buffer) : new Uint8Array(bytes);
}

export function labelOf(response: WireResponse): string {
  return headerOf(response, "content-type") ?? "";
}

export function unreadable(response: WireResponse, problem: string, text: string, form = "text"): Error {
  const coding = headerOf(response, "content-encoding");
  const facts = [response.status, mediaType(labelOf(response)), ...(coding ? [`coded as ${coding}`] : [])];
  return parseError(
    `${problem} (${facts.join(", ")}). Pass { as: "${form}" } to read it.`,
    response.status,
    text,
  );
}

function undecodable(response: WireResponse, decoded: Decoded): Error {
  const form = decoded.fault === "invalid" ? "text" : "bytes";
  return unreadable(response, `the body ${faultOf(decoded)}`, decoded.text, form);
}

/** The engine keeps the text that a pattern last matched. A large body would stay in memory, and slow each collection. */
function forgetLastMatch(): void {
  /^/.test("");
}

function readByType<Reading extends Form>(
  response: WireResponse,
  reading: Reading,
  rules: TextRules<Reading>,
): unknown {
  const bytes = response.body as Uint8Array;
  const labelled = mediaType(labelOf(response));
  const type = reading.as === "json" && !isJsonType(labelled) ? JSON_TYPE : labelled;
  const isJson = isJsonType(type);
  if (type && !isJson && !isTextual(type) && !rules.parses?.(type, reading)) return ownBytes(bytes);

  const decoded = rules.decode(response, reading);
  if (decoded.fault && !type) return ownBytes(bytes);
  if (decoded.fault) throw undecodable(response, decoded);
  // Rails answers `head :ok` with one space.
  if (isJson && !/[^ \t\r\n]/.test(decoded.text)) return undefined;
  const value = rules.parse(decoded.text, type, response, reading);
  forgetLastMatch();
  return value;
}

export function readBody<Reading extends Form>(
  response: WireResponse,
  reading: Reading,
  rules: TextRules<Reading>,
): unknown {
  const bytes = response.body as Uint8Array;
  const { as } = reading;
  if (as === "bytes") return ownBytes(bytes);
  if (as === "blob") return new (need("Blob"))([bytes as BlobPart], { type: labelOf(response) });
  if (as !== "text") return bytes.length ? readByType(response, reading, rules) : undefined;
  const decoded = rules.decode(response, reading);
  if (decoded.fault === "unsupported") throw undecodable(response, decoded);
  return decoded.text;
}

/** The body of a response outside 2xx: what `read` parses, else its text. It never throws, since the status is the news. */
export function parsedOrText(read: () => unknown, text: () => string): unknown {
  try {
    const body = read();
    return ArrayBuffer.isView(body) ? text() : body;
  } catch {
    return text();
  }
}
