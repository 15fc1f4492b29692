import type { HttpError } from "../errors.js";
import type { Layer } from "../options/layer.js";
import type { Origins } from "../options/origins.js";
import type { Settings } from "../options/settings.js";
import type { Target } from "../path/target.js";
import type { ResendReason } from "../plugin.js";
import type { BuiltRequest } from "../request/build.js";
import { httpError } from "../response/http-error.js";
import { isShownPair, type Sent, type Unmasking } from "../support/masking.js";
import type { Scope } from "../support/scope.js";
import { originOf, withoutParams } from "../support/url.js";
import type { Authenticator, Connection, WireRequest, WireResponse } from "../wire.js";
import type { Meter } from "./progress.js";

/** A request on its way down the steps. */
export interface Outgoing extends BuiltRequest {
  /** True when `configureRequest` has set an `authorization` header. */
  isAuthorized?: boolean;
  resendReason?: ResendReason;
  /** What the auth step has done, for plug-ins. */
  signing?: Signing;
}

export interface Signing {
  auth: Authenticator;
  before: Outgoing;
  /** Undoes what auth did to a request, and runs auth on it again. */
  renew(request: Outgoing, scope: Scope): Promise<Outgoing>;
}

/** How far a call has come, for its errors and its result. Steps write here, and nowhere else outside themselves. */
export interface CallRecord {
  /** Of the latest hop, before auth. */
  method: string;
  url: string;
  /** True once a redirect has turned the request into a GET. A retry then repeats only that GET. */
  isActedOn?: boolean;
  /** The latest request, as the adapter got it. */
  sent?: Sent;
  unmasking?: Unmasking;
  /** The latest response whose body was reached. */
  response?: WireResponse;
}

/** What the steps are told of a call. */
export interface CallContext {
  /** What the first request's origin gets. */
  readonly settings: Settings;
  readonly origins: Origins;
  /** The call's own options. */
  readonly callOptions: Layer;
  /** `validateStatus`, or a wrapped instance's own test of a status. */
  readonly accepts?: (status: number) => boolean;
  /** The lifetime of the whole call. */
  readonly callScope: Scope;
  /** When `timeout` passes, in epoch milliseconds. */
  readonly deadline: number;
  /** The node whose template names the call. For a page, it is the first page's. */
  readonly node: Target;
  readonly record: CallRecord;
  /** Reports the progress of the response's body. */
  readonly downloaded: Meter;
  /** True for an exchange that no one call owns, whose errors are left for each call to name. */
  readonly isDetached?: boolean;
  /** The adapter's. */
  readonly send: (request: WireRequest) => Promise<WireResponse>;
  /** True when that `send` never copies a request. */
  readonly isReadInPlace: boolean;
  readonly connectionOf: (request: WireRequest) => Connection;
}

/** One step of delivery. Each wraps the next, and is made anew for each call, so it can keep state of its own. */
export type Step = (request: Outgoing, scope: Scope, context: CallContext) => Promise<WireResponse>;

/** The context of an exchange that lives in `scope`, and leaves no mark on the call that started it. */
export function withoutCall(context: CallContext, scope: Scope): CallContext {
  return { ...context, callScope: scope, record: { ...context.record }, isDetached: true };
}

/** What a call's latest request carried. */
export function lastSent({ sent, url }: CallRecord): Sent {
  return { url: sent?.url ?? url, unsignedUrl: url, headers: sent?.headers ?? {} };
}

/** The error for a status, which may speak of the latest request. */
export function statusError(
  response: WireResponse,
  body: unknown,
  { record, origins }: CallContext,
): HttpError {
  const sent = lastSent(record);
  const origin = originOf(sent.url);
  const withheldFrom = !sent.headers.authorization && origins.withholdsFrom(origin) ? origin : undefined;
  return httpError(response, body, {
    ...sent,
    url: withoutParams(sent.url, (name) => isShownPair(name, record.unmasking)),
    fields: origins.allSettings.fields,
    withheldFrom,
  });
}
