import {
  inBrowser,
  passThrough,
  RestProxy,
  UsageError,
  type BaseFor,
  type Connection,
  type DynamicClient,
  type Options,
  type WireRequest,
  type WireResponse,
} from "@restproxy/core";
import { markReadsInPlace, noGetBodyMessage } from "@restproxy/internal";
import { readResponse, requestInit } from "./platform.js";

/** Any fetch: the global one, node-fetch 2 or 3, undici's, or a framework's. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each of them has a `RequestInit` of its own
export type Fetch = (url: string, init: any) => Promise<unknown>;

/** Passed to fetch: standard settings such as `credentials` and `cache`, or its own, such as `agent` and `next`. */
export type FetchTransport = Omit<
  RequestInit,
  "method" | "headers" | "body" | "signal" | "redirect" | "dispatcher"
> & {
  [setting: string]: unknown;
};

/** The options of a fetch client. */
export interface FetchOptions extends Options<FetchTransport> {
  /** The fetch function to send requests with. By default, the global `fetch` is looked up at each call. */
  fetch?: Fetch;
}

/** Frameworks throw from fetch to steer a render, and such an error must reach them as it is. */
function isNetworkFailure({
  name,
  message,
  code,
}: {
  name?: string;
  message?: string;
  code?: unknown;
}): boolean {
  // The standard's error, node-fetch's, a system's, and workerd's, which has only its message.
  if (name === "TypeError" || name === "FetchError" || typeof code === "string") return true;
  return /network connection lost/i.test(`${message}`);
}

/** Sends requests with fetch. */
export class FetchProxy extends RestProxy<FetchTransport> {
  readonly #fetch?: Fetch;

  /** Creates the adapter. Most programs call `createClient` instead. */
  constructor(baseUrl: string | URL, { fetch, ...options }: FetchOptions = {}) {
    super(baseUrl, options);
    if (fetch && typeof fetch !== "function") throw new UsageError("the option fetch must be a function.");
    this.#fetch = fetch;
    // A static block would keep this class in the bundle of a program that imports only `wrap`.
    markReadsInPlace(FetchProxy.prototype.send);
  }

  /** Tells plug-ins that a custom fetch function may add credentials. */
  protected override describeConnection(request: WireRequest<FetchTransport>): Connection {
    const usual = super.describeConnection(request);
    return this.#fetch ? { carriers: [...usual.carriers, this.#fetch] } : usual;
  }

  /** Makes one exchange. */
  protected async send(request: WireRequest<FetchTransport>): Promise<WireResponse> {
    const fetch = this.#fetch ?? globalThis.fetch;
    if (!fetch) throw new UsageError("there is no global fetch here. Pass the option fetch.");
    if (request.body && request.method === "GET") throw new UsageError(noGetBodyMessage("fetch"));
    // A browser hides the `Location` of a redirect that it does not follow.
    const redirect = inBrowser() ? "follow" : "manual";
    const pending = requestInit(request, fetch);
    // To await a value that is at hand would cost every call a turn.
    const platformInit = "then" in pending ? await pending : pending;
    const init = Object.assign({}, request.transport, { method: request.method, redirect }, platformInit);
    try {
      return readResponse((await fetch(request.url, init)) as Response, request, init);
    } catch (error) {
      throw isNetworkFailure(Object(error)) ? error : passThrough(error);
    }
  }
}

/**
 * Creates a client that sends its requests with fetch. Each property or call adds a path segment, and a verb sends the
 * request.
 *
 * @example
 * const api = createClient("https://api.example.com");
 * const repos = await api.users(7).repos.get({ page: 2 });
 */
export function createClient<Api = DynamicClient<FetchTransport>>(
  baseUrl: BaseFor<Api, string | URL>,
  options?: FetchOptions,
): Api {
  return new FetchProxy(baseUrl, options).client<Api>();
}
