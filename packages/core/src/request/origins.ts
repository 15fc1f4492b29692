import type { Call } from "../call.js";
import type { Refused } from "../response/http-error.js";
import { isHarmlessHeader } from "../secrets.js";
import { originOf } from "../url.js";
import type { WireRequest } from "../wire.js";
import { checkHeaders, harmlessHeaders } from "./headers.js";
import type { Layer } from "./layer.js";
import { mergeLayers, type Settings } from "./settings.js";

export function isTrusted({ base, all }: Call, origin: string): boolean {
  const home = base?.origin;
  return (
    origin === home ||
    (origin === home?.replace("http:", "https:") && !/:\d+$/.test(origin)) ||
    !!all.trustedOrigins?.includes(origin)
  );
}

/** The settings that may go to an origin. */
export function settingsFor(call: Call, origin: string): Settings {
  if (isTrusted(call, origin)) return call.all;
  return mergeLayers(
    call.layers.map((layer) => (layer.origin === origin ? layer : withoutCredentials(layer))),
  );
}

function hasCredentials({ base, all, client }: Call): boolean {
  const { auth, params, fields, cookies, headers, configureRequest, middleware } = all;
  const hasValues = params.length + fields.length + cookies.length + middleware.length > 0;
  const hasHeaders = Object.keys(headers).some((name) => !isHarmlessHeader(name));
  // A wrapped instance's interceptors may have added some.
  return hasValues || hasHeaders || !!(auth || configureRequest || base?.basic || client.inherited?.("GET"));
}

/** What an `HttpError` may say of the call's latest request. */
export function refusedRequest(call: Call): Refused {
  const { url, headers } = call.sent ?? { url: call.url, headers: {} };
  const origin = originOf(url);
  const isWithheld = !isTrusted(call, origin) && !headers.authorization && hasCredentials(call);
  return { url, headers, fields: call.all.fields, withheldFrom: isWithheld ? origin : undefined };
}

/** Callbacks still run, but on a copy, of which only the harmless headers count. */
function withoutCredentials(layer: Layer): Layer {
  const { auth, params, fields, cookies, headers = {}, configureRequest, middleware = [], ...rest } = layer;
  const copy = (request: WireRequest): WireRequest => ({ ...request, headers: { ...request.headers } });
  const keepHarmless = (request: WireRequest, changed: WireRequest): WireRequest => {
    // Headers that describe a changed body would mislabel the one that is sent.
    if (changed.body === request.body)
      Object.assign(request.headers, harmlessHeaders(checkHeaders(changed.headers)));
    return request;
  };
  const confined: Layer = {
    ...rest,
    headers: harmlessHeaders(headers),
    middleware: middleware.map(
      (run) => (request, next) => run(copy(request), (changed) => next(keepHarmless(request, changed))),
    ),
  };
  if (configureRequest) {
    confined.configureRequest = async (request, signal) => {
      const changed = copy(request);
      await configureRequest(changed, signal);
      keepHarmless(request, changed);
    };
  }
  return confined;
}
