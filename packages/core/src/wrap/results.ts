import { headerOf, ignore } from "@restproxy/internal";
import type { Options } from "../options/options.js";
import type { Success } from "../options/results.js";
import { hasBody, toHeaders } from "../response/headers.js";
import { toResponse } from "../response/to-response.js";
import { isBytes, toBytes, utf8 } from "../support/bytes.js";
import { closeSource, isSource, openSource } from "../support/chunks.js";
import { toStream } from "../support/web-bodies.js";
import type { WireResponse } from "../wire.js";

type Head = WireResponse & { url: string };

/** The bytes of whatever a library gave for them. A mock or an interceptor may have given text, or data. */
function bytesOf(data: unknown): Uint8Array {
  return toBytes(data ?? "") ?? utf8(JSON.stringify(data));
}

function chunksOf(data: unknown): AsyncIterableIterator<Uint8Array> {
  const source = isSource(data) ? data : new Blob([bytesOf(data) as BlobPart]).stream();
  const cursor = openSource(source);
  const chunks: AsyncIterableIterator<Uint8Array> = {
    [Symbol.asyncIterator]: () => chunks,
    async next() {
      const { done, value } = await cursor.next();
      return done ? { done, value: undefined } : { value: bytesOf(value) };
    },
    async return() {
      await closeSource(source, cursor);
      return { done: true, value: undefined };
    },
  };
  return chunks;
}

/** Gives a library's data the type that `as` promises. */
export async function toForm(
  data: unknown,
  head: Head,
  as: Options["as"],
  parseJson: (text: string, status: number) => unknown,
): Promise<unknown> {
  if (!as || as === "json") return data;
  if (as === "text") return typeof data === "string" ? data : new TextDecoder().decode(bytesOf(data));
  if (as === "bytes") return isBytes(data) ? data : bytesOf(data);
  if (as === "blob") return new Blob([bytesOf(data) as BlobPart], { type: headerOf(head, "content-type") });

  const { status, url } = head;
  const chunks = chunksOf(data);
  if (as === "stream") return toStream(chunks);
  if (as === "response" && hasBody(head, "GET")) return toResponse(head, toStream(chunks), url);
  let result: unknown;
  try {
    const json = (text: string): unknown => parseJson(text, status);
    result =
      as === "response"
        ? toResponse(head, null, url)
        : await as.read(chunks, { status, headers: toHeaders(head), json });
    return result;
  } finally {
    // A result that is a stream may still read the chunks. Any other is done with them.
    if (!isSource(result)) chunks.return!().catch(ignore);
  }
}

export function toSuccess(data: unknown, head: Head): Success<unknown> {
  const pairs = [head.headers["set-cookie"] ?? []]
    .flat()
    .map((line) => /^([^=;]+)=([^;]*)/.exec(line)?.slice(1));
  const cookies = Object.fromEntries(pairs.filter((pair) => !!pair));
  return { ok: true, data, status: head.status, headers: toHeaders(head), url: head.url, cookies };
}
