import type { Call, Outgoing, Step } from "../call.js";
import { UsageError } from "../errors.js";
import { isTrusted } from "../request/origins.js";
import { Scope } from "../scope.js";
import { originOf } from "../url.js";
import type { WireRequest, WireResponse } from "../wire.js";
import { confine } from "./redirects.js";
import { fromWire, toWire } from "./wire-request.js";

async function configure(request: Outgoing, scope: Scope, call: Call): Promise<Outgoing> {
  const changed = toWire(request, scope, call);
  await call.settings.configureRequest!(changed, scope.signal);
  const configured = fromWire(changed, request);
  const origin = originOf(configured.url);
  if (origin !== originOf(request.url) && !isTrusted(call, origin)) {
    throw moved("configureRequest", origin);
  }
  const { authorization } = configured.headers;
  return { ...configured, authorized: !!authorization && authorization !== request.headers.authorization };
}

function moved(callback: string, origin: string): UsageError {
  return new UsageError(`${callback} moved the request to ${origin}. Add it to trustedOrigins.`);
}

/** A middleware may send a request anywhere, without its headers, but not with a query that may hold a key. */
function relocate(request: Outgoing, from: string, call: Call): Outgoing {
  const origin = originOf(request.url);
  const pairsOf = (url: string): string[] => url.split(/[?&]/).slice(1);
  if (origin !== originOf(from) && !isTrusted(call, origin)) {
    const original = new Set(pairsOf(from));
    if (pairsOf(request.url).some((pair) => original.has(pair))) throw moved("a middleware", origin);
  }
  return confine(request, originOf(from), call);
}

/** Runs `configureRequest`, then the middleware. */
export function withCallbacks(next: Step): Step {
  async function run(first: Outgoing, attempt: Scope, call: Call): Promise<WireResponse> {
    const { configureRequest, middleware } = call.settings;
    if (configureRequest) first = await configure(first, attempt, call);

    const step = async (index: number, request: Outgoing, scope: Scope): Promise<WireResponse> => {
      if (index === middleware.length) return next(relocate(request, first.url, call), scope, call);
      const given = toWire(request, scope, call);
      const response = await middleware[index]!(given, async (changed: WireRequest) => {
        if (!changed) throw new UsageError("a middleware must pass a request to next().");
        // A copy may carry a signal of the middleware's own, which counts as well.
        const inner = changed === given ? scope : new Scope(scope);
        if (inner !== scope && changed.signal) inner.follow(changed.signal);
        return inner.race(step(index + 1, fromWire(changed, request), inner));
      });
      if (!response?.headers)
        throw new UsageError("a middleware must return a response, such as that of next().");
      return response;
    };
    return step(0, first, attempt);
  }

  return (request, scope, call) =>
    (call.settings.configureRequest || call.settings.middleware.length ? run : next)(request, scope, call);
}
