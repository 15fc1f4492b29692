import type { Call, Outgoing, Step } from "../call.js";
import { isTrusted, settingsFor } from "../request/origins.js";
import { NO_SETTINGS } from "../request/settings.js";
import { canResend } from "../request/sources.js";
import { bufferBody, discard } from "../response/buffer.js";
import { Scope } from "../scope.js";
import { originOf } from "../url.js";
import type { AuthContext, Authenticator, WireResponse } from "../wire.js";
import { exchange } from "./exchange.js";
import { fromWire, toWire } from "./wire-request.js";

class Context implements AuthContext {
  readonly #scope: Scope;
  readonly #call: Call;

  constructor(scope: Scope, call: Call) {
    this.#scope = scope;
    this.#call = call;
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }

  // It has a scope of its own, because other calls may be waiting for the same token.
  send: AuthContext["send"] = async (request) => {
    const scope = new Scope();
    const { transport } = this.#call.settings;
    const call = { ...this.#call, scope, settings: NO_SETTINGS };
    if (request.signal) scope.follow(request.signal);
    scope.startTimer(30_000, "a token request");
    try {
      const checked = fromWire({ ...request, transport }, {} as Outgoing);
      const read = async (response: WireResponse): ReturnType<AuthContext["send"]> => ({
        ...response,
        body: await bufferBody(response, call),
      });
      return await scope.race(exchange(checked, scope, call, true).then(read));
    } finally {
      scope.end();
    }
  };
}

/** Adds the credentials that a hop's origin may get, and answers a 401 once. */
export function withAuth(next: Step): Step {
  async function authenticated(
    auth: Authenticator,
    request: Outgoing,
    scope: Scope,
    call: Call,
  ): Promise<WireResponse> {
    const signed = toWire(request, scope, call);
    const pending = auth.authenticate(signed, new Context(scope, call));
    if (pending) await pending;
    const response = await next(fromWire(signed, request), scope, call);
    if (response.status !== 401 || call.replayed) return response;
    if (!(await auth.onUnauthorized?.(signed, response)) || !canResend(request.body)) return response;
    call.replayed = true;
    discard(response);
    return authenticated(auth, request, scope, call);
  }

  return (request, scope, call) => {
    const origin = originOf(request.url);
    const { auth, headers } = settingsFor(call, origin);
    const basic = call.base?.basic;
    if (basic && auth !== false && headers.authorization !== null && isTrusted(call, origin)) {
      request = { ...request, headers: { authorization: basic, ...request.headers } };
    }
    return auth && (!request.authorized || auth === call.own.auth)
      ? authenticated(auth, request, scope, call)
      : next(request, scope, call);
  };
}
