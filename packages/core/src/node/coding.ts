import { codingsOf, isDecodable, peekBody } from "@restproxy/internal";
import { bodyChunks, dropCoding, type WireRequest, type WireResponse } from "../entries/index.js";
import { builtin } from "./builtins.js";

/** Each coding costs a decoder, so a server could exhaust memory with a long list. */
const MOST_CODINGS = 5;

/** A body within both limits is decoded in one call, which is quicker, and blocks for a few milliseconds at most. */
const SMALL_INPUT = 262_144;
const SMALL_OUTPUT = 2_097_152;
/** A body that takes longer to arrive is decoded as it comes, so that its progress and its faults show in time. */
const LONGEST_WAIT = 20;

/**
 * Each decoded chunk is a trip to a worker thread and back, so a body that is read whole takes large ones. They are
 * sized by the first bytes that came, so that a small body does not take a large buffer.
 */
function chunkSizeFor(first: Uint8Array): number {
  const usualRatio = 16;
  return Math.min(Math.max(first.length * usualRatio, 16_384), 1_048_576);
}

/** zlib's name for the way to undo a coding. */
function decoderName(
  coding: string,
  [firstByte]: Uint8Array,
): "BrotliDecompress" | "Gunzip" | "Inflate" | "InflateRaw" {
  if (coding === "br") return "BrotliDecompress";
  if (coding !== "deflate") return "Gunzip";
  // Some servers send raw deflate, without the zlib header that the standard asks for.
  return (firstByte! & 0x0f) === 8 ? "Inflate" : "InflateRaw";
}

const SYNC_NAMES = {
  BrotliDecompress: "brotliDecompressSync",
  Gunzip: "gunzipSync",
  Inflate: "inflateSync",
  InflateRaw: "inflateRawSync",
} as const;

/** Gives `undefined` past a limit and for any fault, so that the stream alone decides how such a body ends. */
function decodeSmall(bytes: Uint8Array, coding: string): Uint8Array | undefined {
  if (bytes.length > SMALL_INPUT) return undefined;
  try {
    return builtin("zlib")[SYNC_NAMES[decoderName(coding, bytes)]](bytes, { maxOutputLength: SMALL_OUTPUT });
  } catch {
    return undefined;
  }
}

async function* decodeStream(
  body: WireResponse["body"],
  coding: string,
  isReadWhole: boolean,
): AsyncGenerator<Uint8Array> {
  const chunks = bodyChunks({ body });
  let first = await chunks.next();
  while (!first.done && !first.value.length) first = await chunks.next();
  // An empty body is empty under any label.
  if (first.done) return;

  const start = first.value;
  async function* all(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* chunks;
  }
  const decoder = builtin("zlib")[`create${decoderName(coding, start)}`](
    isReadWhole ? { chunkSize: chunkSizeFor(start) } : undefined,
  );
  // A failure on either side reaches the reader through the decoder, which the pipeline destroys with it.
  yield* builtin("stream").pipeline(all, decoder, () => {});
}

/** Decodes a body that the call reads whole, and that has all arrived. */
function decodeArrived(bytes: Uint8Array, coding: string): Uint8Array | AsyncIterable<Uint8Array> {
  return decodeSmall(bytes, coding) ?? decodeStream(bytes, coding, true);
}

/** The same for one that is still arriving. The rest of a small one is most often just behind its headers. */
async function* decodeArriving(
  arriving: AsyncIterable<Uint8Array>,
  coding: string,
): AsyncGenerator<Uint8Array> {
  const { body } = await peekBody(arriving, { size: SMALL_INPUT, time: LONGEST_WAIT });
  yield* ArrayBuffer.isView(body)
    ? bodyChunks({ body: decodeArrived(body, coding) })
    : decodeStream(body, coding, true);
}

/**
 * Decompresses gzip, br and both forms of deflate while the body is read. Other encodings are left as they are, and so
 * is every body if `request` turns decompression off.
 */
export function decompress(
  response: WireResponse,
  request?: Pick<WireRequest, "keepCoding" | "streamed">,
): WireResponse {
  const { headers } = response;
  if (!headers["content-encoding"] || request?.keepCoding) return response;
  const codings = codingsOf(headers);
  if (codings.length > MOST_CODINGS || !codings.every(isDecodable)) return response;

  const isReadWhole = request?.streamed === false;
  let { body } = response;
  for (const coding of codings.reverse()) {
    if (!body || !isReadWhole) body = decodeStream(body, coding, false);
    else body = ArrayBuffer.isView(body) ? decodeArrived(body, coding) : decodeArriving(body, coding);
  }
  return { ...response, headers: dropCoding(headers), body };
}
