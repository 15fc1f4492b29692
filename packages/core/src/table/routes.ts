import type { Answers } from "@restproxy/internal";
import type { Layer } from "../options/layer.js";
import type { Reader } from "../options/options.js";
import { mergeLayers } from "../options/settings.js";
import type { Base } from "../path/base.js";
import { withLayer, type Route, type Target } from "../path/target.js";
import type { Authenticator } from "../wire.js";
import type { Operation } from "./match.js";
import type { TableParts } from "./options.js";
import { hooksFor, type Validator } from "./replies.js";
import type { Placement } from "./servers.js";

/** What a generated client knows, besides its options. */
export interface TableApi extends Placement {
  /** By the index of an operation's `security`. */
  authenticators: (Authenticator | undefined)[];
  readers: Pick<TableParts, "ndjson" | "sse">;
  validate?: Validator;
}

type Merged = Pick<Route, "layers" | "settings">;

function readerFor({ stream }: Answers, { ndjson, sse }: TableApi["readers"]): Reader | undefined {
  if (!stream) return undefined;
  return stream === "ndjson" ? ndjson!() : sse!({ json: stream === "sse-json" });
}

function merge(api: TableApi, { answers, details }: Operation, route: Route, isStream: boolean): Merged {
  const reader = readerFor(answers, api.readers);
  // Under the client's own options, which win.
  const described: Layer = {
    operation: hooksFor(answers, api.table, isStream || !!reader, api.validate),
    json: { bigIntegers: "bigint" },
    // The document's name for the type, since a server may know no other.
    ...(reader && { as: { read: reader.read, accept: answers.accept } }),
  };
  const auth = api.authenticators[details.security ?? 0];
  // `security` beats the client's `auth`, and gives way to that of a `$with` or a call.
  const [client, ...nearer] = route.layers;
  const layers = [described, client!, ...(auth ? [{ auth }] : []), ...nearer];
  return { layers, settings: mergeLayers(layers) };
}

/** Gives a node's options together with an operation's. They are merged once for each pair, not for each call. */
export function operationRoutes(
  api: TableApi,
): (operation: Operation, route: Route, isStream: boolean) => Route {
  const known = new WeakMap<Route, Map<Operation, Route>>();
  // Most calls are on the client's own route, so its entry is kept at hand.
  let last: { route: Route; routes: Map<Operation, Route> } | undefined;
  return (operation, route, isStream) => {
    if (isStream) return { ...route, ...merge(api, operation, route, true) };
    if (last?.route !== route) {
      last = { route, routes: known.get(route) ?? new Map() };
      known.set(route, last.routes);
    }
    const { routes } = last;
    let merged = routes.get(operation);
    if (!merged) routes.set(operation, (merged = { ...route, ...merge(api, operation, route, false) }));
    return merged;
  };
}

/** Sends a target to an operation's own server, which is trusted. A link that leads there stays as it is. */
export function atServer(target: Target, server: Base): Target {
  const { route } = target;
  const trustedOrigins = [...(route.settings.trustedOrigins ?? []), server.origin];
  return withLayer({ ...target, route: { ...route, link: route.link ?? server } }, { trustedOrigins });
}
