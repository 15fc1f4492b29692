import { UsageError } from "../errors.js";
import type { ExchangeInfo, RequestHead } from "../plugin.js";
import { canResend } from "../request/sources.js";
import { isSource } from "../support/chunks.js";
import { inBrowser } from "../support/runtime.js";
import type { Scope } from "../support/scope.js";
import { maskedUrl } from "../support/shown-params.js";
import { originOf } from "../support/url.js";
import type { Connection, WireRequest, WireResponse } from "../wire.js";
import { attemptOf, type Attempt } from "./attempt.js";
import { detached, toCallsError } from "./detached.js";
import type { Outgoing, Step, Terms } from "./step.js";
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

async function sendTimed(send: Step, request: Outgoing, scope: Scope, terms: Terms): Promise<WireResponse> {
  const attempt = attemptOf(scope);
  const response = await onTheClock(attempt, () => send(request, scope, terms));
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

function connectionOf(request: WireRequest, terms: Terms): Connection {
  const connection = terms.connectionOf(request);
  const isOpaque = !!terms.callOptions.transport || getsBrowserCookies(request);
  return isOpaque ? { ...connection, isOpaque } : connection;
}

/** Holds the one member of `info` that changes. In an object literal, a getter would slow every exchange. */
class Sending {
  readonly #latest: () => Outgoing | undefined;

  constructor(latest: () => Outgoing | undefined) {
    this.#latest = latest;
  }

  get sent(): RequestHead | undefined {
    const request = this.#latest();
    return request && headOf(request);
  }
}

const NO_CONTEXT = /* @__PURE__ */ Object.freeze({});

/** Runs the plug-ins around each exchange. */
export function withPlugins(send: Step): Step {
  /** How many of this call's exchanges have reached each plug-in. */
  const counts: number[] = [];

  async function run(first: Outgoing, firstScope: Scope, callTerms: Terms): Promise<WireResponse> {
    const { plugins, context = NO_CONTEXT } = callTerms.settings;
    const { signing } = first;
    const attempt = attemptOf(firstScope);
    const template = callTerms.template();
    const beforeAuth = headOf(signing?.before ?? first);
    let sent: Outgoing | undefined;

    async function runFrom(
      index: number,
      request: Outgoing,
      scope: Scope,
      terms: Terms,
    ): Promise<WireResponse> {
      const plugin = plugins[index];
      if (!plugin) {
        sent = request;
        return attemptOf(scope).limit ? sendTimed(send, request, scope, terms) : send(request, scope, terms);
      }

      let hasSent = false;
      function forward(changed: WireRequest, inner: Scope, innerTerms: Terms): Promise<WireResponse> {
        const outgoing = fromWire(changed, request);
        if (originOf(outgoing.url) !== originOf(request.url))
          throw new UsageError(
            `${WHO} moved the request, with its credentials, to ${originOf(outgoing.url)}. Use middleware.`,
          );
        if (hasSent) outgoing.resendReason = "plugin";
        hasSent = true;
        return inner.race(runFrom(index + 1, outgoing, inner, innerTerms));
      }

      const resends = counts[index] ?? 0;
      counts[index] = resends + 1;
      const given = toWire(request, scope, terms);
      const info: ExchangeInfo = Object.assign(new Sending(() => sent), {
        template,
        resends,
        // A middleware's second `next`, or an interceptor's replay, gives no reason of its own.
        resendReason: request.resendReason ?? (resends ? "retry" : undefined),
        deadline: terms.deadline,
        context,
        canResend: canResend(request.body),
        auth: signing?.auth,
        beforeAuth,
        maskUrl: (url) => maskedUrl(url, terms.settings),
        connection: () => connectionOf(given, terms),
        authenticate: async (changed) =>
          signing ? toWire(await signing.renew(fromWire(changed, request), scope), scope, terms) : changed,
        detach: (changed, signal) =>
          detached((inner, innerTerms) => forward(changed, inner, innerTerms), signal, terms),
        endRetries: () => void (attempt.isLast = true),
      } satisfies Omit<ExchangeInfo, "sent">);
      const next = async (changed: WireRequest): Promise<WireResponse> =>
        await forward(changed, scopeFor(changed, given, scope, WHO), terms);
      return checkAnswer(await plugin.exchange(given, next, info), WHO);
    }

    attempt.pause();
    try {
      return await runFrom(0, first, firstScope, callTerms);
    } catch (error) {
      throw toCallsError(error, attempt);
    } finally {
      attempt.resume();
    }
  }

  return (request, scope, terms) => {
    const { plugins, isTokenCall } = terms.settings;
    return plugins.length && !isTokenCall ? run(request, scope, terms) : send(request, scope, terms);
  };
}
