import { utf8AsLatin1, utf8Text } from "./bytes.js";

const REDIRECT_STATUSES = /* @__PURE__ */ new Set([301, 302, 303, 307, 308]);

/** A body up to this size goes out in one write. A larger one may still be on its way when a server answers. */
export const ONE_WRITE = 65_536;

export function isRedirectStatus(status: number): boolean {
  return REDIRECT_STATUSES.has(status);
}

/** The `authorization` header of RFC 7617, in UTF-8. */
export function basicHeader(username: string, password: string): string {
  return `Basic ${btoa(utf8AsLatin1(`${username}:${password}`))}`;
}

/** The message of the `LimitError` for `maxResponseSize`. */
export function overSizeMessage(limit: number): string {
  return `the body is over ${limit} bytes. Raise maxResponseSize, or stream it.`;
}

/** A body as a string, if it is text. That is how hooks and mocks, written for a library's own requests, expect it. */
export function bodyAsText({
  body,
  headers,
}: {
  body?: unknown;
  headers: Record<string, string>;
}): string | undefined {
  if (!ArrayBuffer.isView(body) || !/json|^text\/|xml|urlencoded/.test(headers["content-type"] ?? ""))
    return undefined;
  try {
    return utf8Text(body as Uint8Array);
  } catch {
    return undefined;
  }
}

/** True for undici's `MockAgent` and the pools that it gives out, which match a body only if it is a string. */
export function isMockDispatcher(dispatcher: object | undefined): boolean {
  return !!dispatcher && ("isMockActive" in dispatcher || "intercept" in dispatcher);
}

/** The message of the `UsageError` for a GET with a body. */
export function noGetBodyMessage(transport: string): string {
  return `${transport} cannot send a GET with a body. Use POST, or the undici, got or axios transport on Node.`;
}

/** Tracing tools know a request that was stopped on purpose by this name, and do not report it as a failure. */
export function abortError(): Error {
  return Object.assign(new Error("The exchange was cancelled."), { name: "AbortError" });
}

/** What a library is stopped with. A time limit is a failure, and any other reason, which may be any value, is not. */
export function stopReason(reason: unknown): Error {
  const isTimeout = (reason as Error | undefined)?.name === "TimeoutError";
  return isTimeout
    ? Object.assign(new Error("The exchange timed out."), { name: "TimeoutError" })
    : abortError();
}

/** Reads a body in one of `Buffer`'s encodings, as axios and got do when they are told one. UTF-8 is their default. */
export function textDecoderFor(encoding: string | undefined): ((bytes: Uint8Array) => string) | undefined {
  if (!encoding || /^utf-?8$/i.test(encoding) || !globalThis.Buffer?.isEncoding(encoding)) return undefined;
  return (bytes) =>
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(encoding as BufferEncoding);
}

/** The message of the `UsageError` for `decompress: false`. */
export function alwaysDecodesMessage(transport: string): string {
  return `${transport} always decodes a body, so decompress cannot be false. Use undici, got or axios on Node.`;
}

/** A response header's value, with several lines joined. */
export function headerOf(
  { headers }: { headers: Record<string, string | string[] | undefined> },
  name: string,
): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}

/** A `Headers` object as the headers of a `WireResponse`. */
export function fromFetchHeaders(headers: Headers): Record<string, string | string[]> {
  const named: Record<string, string | string[]> = Object.fromEntries(headers);
  if ("set-cookie" in named && headers.getSetCookie) named["set-cookie"] = headers.getSetCookie();
  return named;
}

/** A fetch `Response`, in the shape of a `WireResponse`. Its headers still describe the body as it was coded. */
export function fromFetchResponse({ status, statusText, headers, body }: Response): {
  status: number;
  statusText: string;
  headers: Record<string, string | string[]>;
  body: AsyncIterable<Uint8Array> | null;
} {
  return { status, statusText, headers: fromFetchHeaders(headers), body };
}
