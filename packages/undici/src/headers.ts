import type { WireResponse } from "@restproxy/core";
import { utf8AsLatin1 } from "@restproxy/internal";
import { util } from "undici";

type Headers = WireResponse["headers"];

/** Reads the list of names and values that the older callbacks give. */
export function parseHeaders(raw: (Buffer | string)[]): Headers {
  const headers: Headers = Object.create(null);
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]!.toString("latin1").toLowerCase();
    const value = raw[index + 1]!.toString("latin1");
    headers[name] = name in headers ? [headers[name]!, value].flat() : value;
  }
  return headers;
}

let readsUtf8: boolean | undefined;

/** Early versions of undici 7 read header values as UTF-8, where the core expects one character for each byte. */
export function inLatin1(headers: Headers): Headers {
  readsUtf8 ??= util.parseHeaders([Buffer.from("a"), Buffer.from("é")]).a === "é";
  if (!readsUtf8) return headers;
  const entries = Object.entries(headers).map(([name, value = ""]) => [
    name,
    Array.isArray(value) ? value.map(utf8AsLatin1) : utf8AsLatin1(value),
  ]);
  return Object.fromEntries(entries);
}
