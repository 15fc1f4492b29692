import { UsageError } from "../errors.js";
import { templateOf } from "../path/target.js";
import type { ExchangeInfo, RequestHead, ResendReason } from "../plugin.js";
import { canResend } from "../request/sources.js";
import { decodeErrorBody } from "../response/decode.js";
import { discard } from "../response/headers.js";
import { claim } from "../support/call-errors.js";
import { isSource } from "../support/chunks.js";
import { maskedUrl } from "../support/masking.js";
import { inBrowser } from "../support/runtime.js";
import type { Scope } from "../support/scope.js";
import { originOf } from "../support/url.js";
import type { Authenticator, Connection, WireRequest, WireResponse } from "../wire.js";
import { attemptOf, type Attempt } from "./attempt.js";
import { detached, toCallsError } from "./detached.js";
import { statusError, type CallContext, type Outgoing, type Signing, type Step } from "./step.js";
import { checkAnswer, fromWire, scopeFor, toWire } from "./wire-request.js";

const WHO = "a plug-in";

/** Lets an attempt's clock run while the network is waited for. In the plug-ins it is paused. */
async function onTheClock<Value>(attempt: Attempt, work: () => Promise<Value>): Promise<Value> {
  attempt.resume();
  try {
    return await work();
  } finally {
    attempt.pause();
  }
}

async function sendTimed(
  send: Step,
  request: Outgoing,
  scope: Scope,
  context: CallContext,
): Promise<WireResponse> {
  const attempt = attemptOf(scope);
  const response = await onTheClock(attempt, () => send(request, scope, context));
  if (!isSource(response.body)) return response;
  const chunks = response.body as AsyncIterableIterator<Uint8Array>;
  const body: AsyncIterableIterator<Uint8Array> = {
    ...chunks,
    next: () => onTheClock(attempt, () => chunks.next()),
  };
  return { ...response, body };
}

function headOf({ method, url, headers }: Outgoing): RequestHead {
  return { method, url, headers: { ...headers } };
}

/** True where a browser adds its cookies: to the page's own origin, and to others when it is asked to. */
function getsBrowserCookies({ url, transport }: WireRequest): boolean {
  const { credentials, withCredentials } = (transport ?? {}) as {
    credentials?: string;
    withCredentials?: boolean;
  };
  if (!inBrowser() || credentials === "omit") return false;
  return credentials === "include" || !!withCredentials || originOf(url) === globalThis.location?.origin;
}

function connectionOf(request: WireRequest, context: CallContext): Connection {
  const connection = context.connectionOf(request);
  const isOpaque = !!context.callOptions.transport || getsBrowserCookies(request);
  const { cookieJar } = context.origins.allSettings;
  return { ...connection, ...(isOpaque && { isOpaque }), ...(cookieJar && { cookieJar }) };
}

const NO_CONTEXT = /* @__PURE__ */ Object.freeze({});

/** What lasts from one of a call's exchanges to the next. */
interface CallState {
  /** How many exchanges have reached each plug-in. */
  readonly counts: number[];
  readonly state: ExchangeInfo["state"];
}

/** One exchange's way through the plug-ins. */
interface Run {
  readonly send: Step;
  readonly call: CallState;
  readonly attempt: Attempt;
  readonly signing: Signing | undefined;
  readonly template: string;
  readonly beforeAuth: ExchangeInfo["beforeAuth"];
  signedUrl: string;
  /** The request that the transport got last. */
  sent?: Outgoing;
}

/** The members of `info` that a plug-in's turn decides. */
type Turn = Pick<ExchangeInfo, "resends" | "connection" | "authenticate" | "detach">;

/** A class, since in an object literal the getter would slow every exchange. */
class Info implements ExchangeInfo {
  readonly #run: Run;
  readonly #request: Outgoing;
  readonly #context: CallContext;
  readonly template: string;
  readonly resends: number;
  readonly resendReason?: ResendReason;
  readonly deadline: number;
  readonly context: ExchangeInfo["context"];
  readonly state: ExchangeInfo["state"];
  readonly canResend: boolean;
  readonly auth?: Authenticator;
  readonly beforeAuth: ExchangeInfo["beforeAuth"];
  readonly connection: ExchangeInfo["connection"];
  readonly maskUrl: ExchangeInfo["maskUrl"];
  readonly authenticate: ExchangeInfo["authenticate"];
  readonly detach: ExchangeInfo["detach"];
  readonly endRetries: ExchangeInfo["endRetries"];

  constructor(run: Run, request: Outgoing, context: CallContext, turn: Turn) {
    const { settings, deadline } = context;
    this.#request = request;
    this.#context = context;
    this.#run = run;
    this.template = run.template;
    this.resends = turn.resends;
    // A middleware's second `next`, or an interceptor's replay, gives no reason of its own.
    this.resendReason = request.resendReason ?? (turn.resends ? "retry" : undefined);
    this.deadline = deadline;
    this.context = settings.context ?? NO_CONTEXT;
    this.state = run.call.state;
    this.canResend = canResend(request.body);
    this.auth = run.signing?.auth;
    this.beforeAuth = run.beforeAuth;
    this.connection = turn.connection;
    this.maskUrl = (url) => maskedUrl(url, settings);
    this.authenticate = turn.authenticate;
    this.detach = turn.detach;
    this.endRetries = () => void (run.attempt.isLast = true);
  }

  httpError(response: WireResponse): Error {
    const context = this.#context;
    const record = { ...context.record, sent: this.#run.sent ?? this.#request };
    const error = statusError(response, decodeErrorBody(response, context.settings), { ...context, record });
    claim(error, record);
    return error;
  }

  get signedUrl(): string {
    return this.#run.signedUrl;
  }

  get sent(): RequestHead | undefined {
    return this.#run.sent && headOf(this.#run.sent);
  }
}

/** Gives a request to the plug-in at `index`, or past the last one, to the transport. */
function runFrom(
  index: number,
  run: Run,
  request: Outgoing,
  scope: Scope,
  context: CallContext,
): Promise<WireResponse> {
  const { send, signing } = run;
  const { counts } = run.call;
  const plugin = context.settings.plugins[index];
  if (!plugin) {
    run.sent = request;
    return attemptOf(scope).limit ? sendTimed(send, request, scope, context) : send(request, scope, context);
  }

  let hasSent = false;
  function forward(changed: WireRequest, inner: Scope, innerContext: CallContext): Promise<WireResponse> {
    let outgoing = fromWire(changed, request);
    if (outgoing.url !== request.url && originOf(outgoing.url) !== originOf(request.url))
      throw new UsageError(
        `${WHO} moved the request, with its credentials, to ${originOf(outgoing.url)}. Use middleware.`,
      );
    if (hasSent) outgoing = { ...outgoing, resendReason: "plugin" };
    hasSent = true;
    return inner.race(runFrom(index + 1, run, outgoing, inner, innerContext), toAnswer);
  }

  function next(changed: WireRequest): Promise<WireResponse> {
    try {
      return forward(changed, scopeFor(changed, given, scope, WHO), context);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  const resends = counts[index] ?? 0;
  counts[index] = resends + 1;
  const given = toWire(request, scope, context);
  const info = new Info(run, request, context, {
    resends,
    connection: () => connectionOf(given, context),
    async authenticate(changed) {
      if (!signing) return changed;
      const renewed = await signing.renew(fromWire(changed, request), scope);
      if (changed.url === run.signedUrl) run.signedUrl = renewed.url;
      return toWire(renewed, scope, context);
    },
    detach: (changed, signal) =>
      detached((inner, innerContext) => forward(changed, inner, innerContext), signal, context, scope),
  });
  if (!plugin.skipsAuth) return Promise.resolve(plugin.exchange(given, next, info));
  // It stands where the transport does, so its failures are named and retried alike.
  const asTransport = {
    ...context,
    isReadInPlace: false,
    send: (sent: WireRequest) => plugin.exchange(sent, next, info),
  };
  return runFrom(context.settings.plugins.length, run, request, scope, asTransport);
}

function toAnswer(response: WireResponse): WireResponse {
  return checkAnswer(response, WHO);
}

async function runPlugins(
  send: Step,
  call: CallState,
  request: Outgoing,
  scope: Scope,
  context: CallContext,
): Promise<WireResponse> {
  const { signing } = request;
  const attempt = attemptOf(scope);
  const unsigned = signing?.before ?? request;
  const beforeAuth = Object.assign(headOf(unsigned), { body: unsigned.body });
  const run: Run = {
    send,
    call,
    attempt,
    signing,
    template: templateOf(context.node),
    beforeAuth,
    signedUrl: request.url,
    sent: undefined,
  };
  attempt.pause();
  try {
    const response = toAnswer(await runFrom(0, run, request, scope, context));
    // A body from `detach` is no child of this scope, so one that is left unread would hold its connection.
    if (isSource(response.body)) scope.onEnd(() => discard(response));
    return response;
  } catch (error) {
    throw toCallsError(error, attempt);
  } finally {
    // The answer may have come from a detached exchange or from a plug-in, and may still echo a secret.
    context.record.sent = run.sent ?? request;
    attempt.resume();
  }
}

/** Runs the plug-ins around each exchange. */
export function withPlugins(send: Step): Step {
  let call: CallState | undefined;
  return (request, scope, context) => {
    const { plugins, isTokenCall } = context.settings;
    if (!plugins.length || isTokenCall) return send(request, scope, context);
    return runPlugins(send, (call ??= { counts: [], state: {} }), request, scope, context);
  };
}
