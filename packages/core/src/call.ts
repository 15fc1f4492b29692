import { setMessage } from "./amendment.js";
import { RestError } from "./errors.js";
import type { Base } from "./path/base.js";
import type { CallCookies } from "./call-cookies.js";
import type { HeaderChanges, HeaderNames } from "./request/headers.js";
import type { Layer } from "./request/layer.js";
import type { Settings } from "./request/settings.js";
import type { Scope } from "./scope.js";
import { mask } from "./mask.js";
import type { Sent } from "./secrets.js";
import type { Entry } from "./values.js";
import type { WireRequest, WireResponse } from "./wire.js";

/** What a call needs of the proxy that it is made on. */
export interface Client {
  base(): Base | undefined;
  /** The options of a wrapped instance, which lie under the client's. */
  inherited?(method: string): Layer | undefined;
  perform(call: Call, draft: Draft): Promise<Reply>;
  send(request: WireRequest): Promise<WireResponse>;
  close(): Promise<void>;
}

/** The state of one call. */
export interface Call {
  client: Client;
  scope: Scope;
  /** The method and URL of the latest hop, for errors. */
  method: string;
  url: string;
  base?: Base;
  layers: Layer[];
  /** The call's own layer. */
  own: Layer;
  /** Every layer merged, which is what a trusted origin gets. */
  all: Settings;
  /** What the first request's origin gets. */
  settings: Settings;
  /** When `timeout` passes, in epoch milliseconds. */
  deadline: number;
  /** A wrapped instance's own test of a status. */
  accepts?(status: number): boolean;
  /** The latest response whose body was reached. */
  response?: WireResponse;
  /** The latest request, as the adapter got it. */
  sent?: Sent;
  /** The cookies that servers have set so far. */
  cookies?: CallCookies;
  /** Whether the one replay after a 401 has been spent. */
  replayed?: boolean;
  /** The highest figures that the progress callbacks have been given. */
  uploaded?: number;
  downloaded?: number;
}

/** A call's request before its params and body are encoded, which is when a wrapped instance sees it. */
export interface Draft {
  method: string;
  /** The base, or what `$path` put in its place, with no query. */
  root: string;
  /** Whether it is the latter. */
  linked: boolean;
  /** With the query of the base and of `$path`. */
  url: string;
  params: Entry[];
  fields: Entry[];
  headers: HeaderChanges;
  headerNames?: HeaderNames;
  body: unknown;
  /** Whether a GET may have the body: only `$request` sends one, since with `get` it is most likely a slip. */
  allowsGetBody?: boolean;
}

/** A request on its way down the delivery steps. */
export interface Outgoing extends Pick<
  WireRequest,
  "method" | "url" | "headers" | "body" | "transport" | "headerNames"
> {
  /** Such a body may not go to another origin. */
  hasDefaultFields?: boolean;
  /** `configureRequest` has set an `authorization` header. */
  authorized?: boolean;
}

/** One step of delivery. Each wraps the next. */
export type Step = (request: Outgoing, scope: Scope, call: Call) => Promise<WireResponse>;

/** A response, read. */
export interface Reply {
  response: WireResponse;
  data: unknown;
  /** For a streamed result: it ends when the reading does, and the call with it. */
  reading?: Scope;
}

export function isStreamed({ as }: Settings): boolean {
  return typeof as === "object" || as === "stream" || as === "response";
}

const owners = /* @__PURE__ */ new WeakMap<RestError, Scope>();

/**
 * Gives a new error its call's method and URL, and says whether an error is this call's. One from a call that a
 * callback made is not, so it is never retried or turned into a result.
 */
export function claim(error: unknown, call: Call): error is RestError {
  if (!(error instanceof RestError)) return false;
  if (error.method === undefined) {
    owners.set(error, call.scope);
    const url = mask(call.url);
    Object.assign(error, { method: call.method, url });
    setMessage(error, `${`${call.method} ${url}`.trim()}: ${error.message}`);
  }
  return owners.get(error) === call.scope;
}
