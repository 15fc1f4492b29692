import { passThrough, type WireRequest, type WireResponse } from "@restproxy/core";
import type { BeforeRequestHook, Got } from "got" with { "resolution-mode": "import" };
import { bufferedExchange } from "./buffered-exchange.js";
import { pipeOptions, streamExchange, type GotTransport } from "./pipe.js";

/** A copy of an instance, less the defaults that the core has already applied. */
function bareCopy(instance: Got, request: WireRequest): Got {
  const copy = instance.extend({ mutableDefaults: true });
  const { options } = copy.defaults;
  options.prefixUrl = options.username = options.password = "";
  options.searchParams = options.cookieJar = options.json = options.body = undefined;
  options.headers = {};
  // It cannot be unset, and got would leave a listener on it.
  if (options.signal) options.signal = request.signal;
  options.timeout = { ...options.timeout, request: undefined };
  return copy;
}

/** Undoes what hooks and handlers have added. They still run, since one may set an agent or refuse the host. */
function restore(request: WireRequest<GotTransport>): BeforeRequestHook {
  return (options) => {
    const { headers = {}, body } = pipeOptions(request);
    options.url = new URL(request.url);
    options.headers = Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined));
    options.body = body;
  };
}

/** Makes one exchange through an application's instance, with its hooks. */
export async function instanceExchange(
  instance: Got,
  request: WireRequest<GotTransport>,
): Promise<WireResponse> {
  const copy = bareCopy(instance, request);
  const { hooks } = copy.defaults.options;
  if (request.bare) {
    copy.defaults.handlers.length = 0;
    for (const list of Object.values(hooks)) list.length = 0;
  }

  // got wraps a hook's error in one of its own, which would pass for the network's.
  let thrown: { error: unknown } | undefined;
  function watched<Args extends unknown[], Result>(hook: (...args: Args) => Result) {
    return async (...args: Args): Promise<Awaited<Result>> => {
      try {
        return await hook(...args);
      } catch (error) {
        if ((error as Error | undefined)?.name !== "RetryError") thrown = { error };
        throw error;
      }
    };
  }
  hooks.beforeRequest = hooks.beforeRequest.map(watched);
  hooks.afterResponse = hooks.afterResponse.map(watched);
  if (!request.trusted) hooks.beforeRequest.push(restore(request));

  try {
    const buffered = hooks.afterResponse.length && request.trusted && !request.streamed;
    return await (buffered ? bufferedExchange : streamExchange)(copy, request);
  } catch (error) {
    throw thrown ? passThrough(thrown.error) : error;
  }
}
