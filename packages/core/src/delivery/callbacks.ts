import { UsageError } from "../errors.js";
import type { Origins } from "../options/origins.js";
import type { Scope } from "../support/scope.js";
import { originOf } from "../support/url.js";
import type { WireResponse } from "../wire.js";
import { confine } from "./redirects.js";
import type { CallContext, Outgoing, Step } from "./step.js";
import { checkAnswer, fromWire, scopeFor, toWire } from "./wire-request.js";

function moved(callback: string, origin: string): UsageError {
  return new UsageError(`${callback} moved the request to ${origin}. Add it to trustedOrigins.`);
}

function isMovedToStranger(url: string, from: string, origins: Origins): boolean {
  const origin = originOf(url);
  return origin !== originOf(from) && !origins.isTrusted(origin);
}

async function configure(request: Outgoing, scope: Scope, context: CallContext): Promise<Outgoing> {
  const changed = toWire(request, scope, context);
  await context.settings.configureRequest!(changed, scope.signal);
  const configured = fromWire(changed, request);
  if (isMovedToStranger(configured.url, request.url, context.origins))
    throw moved("configureRequest", originOf(configured.url));
  const { authorization } = configured.headers;
  return { ...configured, isAuthorized: !!authorization && authorization !== request.headers.authorization };
}

/** A middleware may send a request anywhere, without its headers, but not with a query that may hold a key. */
function relocate(request: Outgoing, from: string, origins: Origins): Outgoing {
  if (isMovedToStranger(request.url, from, origins)) {
    // Every `?` starts pairs too, since the old URL may stand whole in the new one's query, as it does for a CORS proxy.
    const pairsAnywhereIn = (url: string): string[] => url.split(/[?&]/).slice(1);
    const original = new Set(pairsAnywhereIn(from));
    if (pairsAnywhereIn(request.url).some((pair) => original.has(pair)))
      throw moved("a middleware", originOf(request.url));
  }
  return confine(request, originOf(from), origins);
}

/** Runs `configureRequest`, then the middleware. */
export function withCallbacks(next: Step): Step {
  async function run(start: Outgoing, attempt: Scope, context: CallContext): Promise<WireResponse> {
    const { configureRequest, middleware } = context.settings;
    const first = configureRequest ? await configure(start, attempt, context) : start;

    async function runFrom(index: number, request: Outgoing, scope: Scope): Promise<WireResponse> {
      const current = middleware[index];
      if (!current) return next(relocate(request, first.url, context.origins), scope, context);
      const given = toWire(request, scope, context);
      const response = await current(given, async (changed) => {
        const inner = scopeFor(changed, given, scope, "a middleware");
        return inner.race(runFrom(index + 1, fromWire(changed, request), inner));
      });
      return checkAnswer(response, "a middleware");
    }
    return runFrom(0, first, attempt);
  }

  return (request, scope, context) => {
    const { configureRequest, middleware } = context.settings;
    return configureRequest || middleware.length
      ? run(request, scope, context)
      : next(request, scope, context);
  };
}
