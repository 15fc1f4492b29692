import { overSizeMessage } from "@restproxy/internal";
import { concat, isBytes, NO_BYTES } from "../bytes.js";
import type { Call } from "../call.js";
import { reportProgress } from "../delivery/progress.js";
import { LimitError } from "../errors.js";
import type { WireResponse } from "../wire.js";
import { headerOf, isSuccess } from "./headers.js";

const ERROR_BODY_SIZE = 1 << 20;

export function maxResponseSize(call: Call): number {
  return call.settings.maxResponseSize ?? 256 << 20;
}

/** Frees the connection of a response that will not be read. */
export function discard(response: WireResponse): void {
  if (!isBytes(response.body)) response.cancel?.();
}

/** False where HTTP allows no body, whatever the headers say. */
export function hasBody({ status }: WireResponse, call: Call): boolean {
  return call.method !== "HEAD" && status !== 204 && status !== 205 && status !== 304;
}

/** Gives a function that counts each chunk of a download. */
export function downloadCounter(response: WireResponse, call: Call): ((size: number) => void) | undefined {
  if (!call.settings.onDownloadProgress) return;
  const total = Number(headerOf(response, "content-length"));
  let loaded = 0;
  return (size) => reportProgress(call, "downloaded", (loaded += size), total);
}

/** Reads a body up to the size limit. That of an error is cut short instead, as its status matters more. */
export function bufferBody(response: WireResponse, call: Call): Uint8Array | Promise<Uint8Array> {
  if (!hasBody(response, call)) {
    discard(response);
    return NO_BYTES;
  }
  const ok = isSuccess(response, call);
  const limit = ok ? maxResponseSize(call) : ERROR_BODY_SIZE;
  const count = ok ? downloadCounter(response, call) : undefined;

  const overLimit = (): LimitError => new LimitError(overSizeMessage(limit), { limit });

  const check = (bytes: Uint8Array, size: number): Uint8Array => {
    if (ok && size > limit) throw overLimit();
    count?.(bytes.length);
    return size > limit ? bytes.subarray(0, limit - size) : bytes;
  };

  const read = async (source: AsyncIterable<Uint8Array>): Promise<Uint8Array> => {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of source) {
      chunks.push(check(chunk, (size += chunk.length)));
      if (!ok && size >= limit) break;
    }
    count?.(0);
    return concat(chunks, Math.min(size, limit));
  };

  const body = response.body ?? NO_BYTES;
  if (isBytes(body)) return check(body, body.length);
  if (ok && Number(headerOf(response, "content-length")) > limit) throw overLimit();
  return read(body);
}
