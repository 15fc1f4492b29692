import type { Options } from "../options/options.js";
import type { WireResponse } from "../wire.js";

/** The options of `wrap`, and the defaults of its client. A call also takes `body`, `as`, `schema` and `result: "full"`. */
export interface WrapOptions<Transport = object> extends Pick<
  Options<Transport>,
  "headers" | "params" | "segments" | "paramStyle" | "trailingSlash" | "signal"
> {
  /** Takes the place of the instance's base. A relative one is passed on as it is. */
  baseUrl?: string | URL;
  /** In milliseconds. It is the library's own limit, with the library's own error. Default: the instance's. */
  timeout?: number | false;
  /** The library's own config for each request, less its URL, base and method. Merged by key. */
  transport?: Transport;
}

/** One call, for a wrapped library to make. Nothing in it is encoded but the URL. */
export interface LibraryRequest<Transport = object> {
  /** In upper case. */
  method: string;
  /** The option `baseUrl`, filled in and with no query. */
  baseUrl?: string;
  /** Empty, or a path or a query to put after the base. With `isLink`, it is absolute. */
  url: string;
  /** True for `$path(url)` and for a next page, whose own query beats the instance's default params. */
  isLink: boolean;
  /** A name that repeats has an array. */
  params?: Record<string, unknown>;
  /** True when only `writeQuery` can write these params as the user asked. */
  needsOurQuery: boolean;
  /** Writes params by the call's `paramStyle`. */
  writeQuery(params: object): string;
  /** As they were typed. `null` removes a default. */
  headers: Record<string, string | null>;
  /** An object, text, bytes, a blob, a stream, `URLSearchParams` or `FormData`. */
  body: unknown;
  /** True when the body is to be written as JSON, even if it is a string or `null`. */
  isJson: boolean;
  /** The form in which the body is wanted. With none, it is the library's usual one. */
  as?: "json" | "text" | "bytes" | "stream";
  /** True when the caller wants the response whatever its status, where the library leaves that choice to us. */
  takesAnyStatus: boolean;
  /** True when the response's `head` is needed, and not only its data. */
  needsHead: boolean;
  /** `false` turns the instance's limit off. */
  timeout?: number | false;
  /** The user's, if any was given. */
  signal?: AbortSignal;
  /** The user's `transport` option. */
  transport?: Transport;
}

/** What a wrapped library answered. */
export interface LibraryResponse {
  /** In the form that `as` asked for. A stream may be a web stream, a Node stream or any async iterable. */
  data: unknown;
  /** As the server sent it, before any interceptor. `url` is the final one. */
  head?: Pick<WireResponse, "status" | "statusText" | "headers" | "url">;
  /** The URL that was asked for, if an interceptor may have decided it. */
  requestUrl?: string;
}

/** An HTTP library, or an application's instance of one, as `wrapLibrary` uses it. */
export interface Library<Transport = object> {
  /** The instance's own base, read at each call. */
  baseUrl(): string | undefined;
  /** Makes exactly one call of the library. What it throws reaches the caller unchanged. */
  send(request: LibraryRequest<Transport>): Promise<LibraryResponse>;
}
