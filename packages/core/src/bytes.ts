import { UsageError } from "./errors.js";
import { tagOf } from "./values.js";

export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array();

let encoder: TextEncoder | undefined;

export const LONE_SURROGATE = "text with a lone surrogate cannot be encoded. Mend it with toWellFormed().";

export function utf8(text: string): Uint8Array {
  if ((text as { isWellFormed?(): boolean }).isWellFormed?.() === false) throw new UsageError(LONE_SURROGATE);
  if (globalThis.TextEncoder) return (encoder ??= new TextEncoder()).encode(text);
  return Uint8Array.from(unescape(encodeURIComponent(text)), (byte) => byte.charCodeAt(0));
}

/** One character for each byte. */
export function latin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value);
}

export function isBlob(value: unknown): value is Blob {
  return /^(Blob|File)$/.test(tagOf(value));
}

/** The bytes of a string, a buffer, or a view (its own part only). */
export function toBytes(value: unknown): Uint8Array | undefined {
  if (typeof value === "string") return utf8(value);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (tagOf(value).endsWith("ArrayBuffer")) return new Uint8Array(value as ArrayBuffer);
}

export function concat(chunks: Uint8Array[], size: number): Uint8Array {
  if (chunks.length === 1) return chunks[0]!;
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
