import { isObject, splitQuery, type Answers, type OperationDetails } from "@restproxy/internal";
import { runCall, urlFor, type Internals, type Reshape } from "../../call/run-call.js";
import { listWiths, type Layer } from "../../options/layer.js";
import type { Options, Reader } from "../../options/options.js";
import { mergeLayers, mergeSettings } from "../../options/settings.js";
import type { Base } from "../../path/base.js";
import { withSegment } from "../../path/node.js";
import { joinPath } from "../../path/segments.js";
import { withLayer, type Client, type Route, type Target } from "../../path/target.js";
import { draftRequest, type RequestDraft } from "../../request/draft.js";
import type { Authenticator } from "../../wire.js";
import { compoundSegment, shapeDraft, withTextHeaders } from "./drafts.js";
import {
  findOperation,
  findQuickly,
  memberOf,
  pathTree,
  type Chooser,
  type Match,
  type Operation,
  type PathNode,
} from "./match.js";
import type { TableParts } from "./options.js";
import { hooksFor, type Validator } from "./replies.js";
import { resolveServer, unmappedServer, type ServerContext } from "./servers.js";
import { isCompound } from "./styles.js";
import { breakTie, looksNumeric, tieOptionsOf } from "./ties.js";

/** What a generated client knows, besides its options. */
export interface TableApi extends ServerContext {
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

function merge(api: TableApi, operation: Operation, route: Route, isStream: boolean): Merged {
  const { answers, details } = operation;
  const reader = readerFor(answers, api.readers);
  // Under the client's own options, which win.
  const described: Layer = {
    operation: hooksFor(operation, api.table, isStream || !!reader, api.validate),
    json: { bigIntegers: "bigint" },
    // The document's name for the type, since a server may know no other.
    ...(reader && { as: { read: reader.read, accept: answers.accept } }),
  };
  const auth = api.authenticators[details.security ?? 0];
  // `security` beats the client's `auth`, and gives way to that of a `$with` or a call.
  const client = [described, ...route.layers.client, ...(auth ? [{ auth }] : [])];
  const layers = { client, latest: route.layers.latest };
  return { layers, settings: mergeLayers([...client, ...listWiths(layers)]) };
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

function declaresParam({ details }: Operation, name: string): boolean {
  const { query, params, tie } = details;
  return (
    memberOf(query, name) !== undefined ||
    !!params?.includes(name) ||
    memberOf(tie?.params, name) !== undefined
  );
}

type TableRoute = Route & { texts?: string[] };

const NO_VALUES: string[] = [];

/** A call, with its operation's options among its layers. */
interface Planned {
  target: Target;
  reshape?: Reshape;
  details?: OperationDetails;
}

/** A client that looks each call up in a table before it is made. */
export function tableClient(api: TableApi, { hooks, root }: Internals): Target {
  const { table } = api;
  const plain = root.route.client;
  const routeOf = operationRoutes(api);
  const hasTypeTies = table.paths.some(([, ...operations]) =>
    operations.some(([, , details]) => details?.tie?.kinds),
  );
  let tree: PathNode | undefined;

  /** The path to match: that below the base, or below an operation's own server. It is absent for a URL elsewhere. */
  function pathOf(target: Target, callOptions: () => Layer): string | undefined {
    const { route, path } = target;
    if (!route.link && !path.includes("{")) return path;
    const base = hooks.base();
    const options = callOptions();
    const settings = mergeSettings(route.settings, options);
    const draftOf = (one: Target, from: Base): RequestDraft =>
      draftRequest(one, from, "GET", settings, options);
    const from = route.link ?? base;
    if (!from) return undefined;
    const [url] = splitQuery(draftOf(target, from).url);
    const servers = [base, ...table.servers.map((server) => resolveServer(api, server, base))];
    const starts = servers.flatMap((server) => (server ? draftOf(root, server).root.replace(/\/$/, "") : []));
    const start = starts.sort((a, b) => b.length - a.length).find((one) => `${url}/`.startsWith(`${one}/`));
    return start === undefined ? undefined : url.slice(start.length);
  }

  function find(target: Target, method: string, callOptions: () => Layer): Match | undefined {
    tree ??= pathTree(table);
    const operation = target.route.link ? undefined : findQuickly(tree, method, target.path);
    if (operation) return { operation, values: NO_VALUES };
    const path = pathOf(target, callOptions);
    if (path === undefined) return undefined;
    return findOperation(tree, method, path, (operations, values) => {
      const { settings, texts = [], link, query } = target.route as TableRoute;
      return breakTie(operations, values, {
        settings: mergeSettings(settings, callOptions()),
        texts,
        query: `${link?.query ?? ""}&${query}`,
      });
    });
  }

  function plan(target: Target, method: string, callOptions: () => Layer, isStream: boolean): Planned {
    const match = find(target, method, callOptions);
    if (!match) return { target };
    const { route, path, template } = target;
    const { details } = match.operation;
    let planned: Target = { route: routeOf(match.operation, route, isStream), path, template };
    if (details.server !== undefined) {
      const described = table.servers[details.server]!;
      const server = resolveServer(api, described, hooks.base());
      if (!server && !route.link) throw unmappedServer(described);
      if (server) planned = atServer(planned, server);
    }
    const reshape: Reshape = (draft, own) => shapeDraft(draft, { table, match, route }, own);
    return { target: planned, reshape, details };
  }

  const client: Client = {
    ...plain,
    readOptions: (options) => plain.readOptions(withTextHeaders(options)),
    call(target, invocation) {
      const { method, options } = invocation;
      let planned: Planned;
      try {
        const isStream = isObject((options as Options | undefined)?.as);
        planned = plan(
          target,
          invocation.isExplicit ? `${method}`.toUpperCase() : method,
          () => tieOptionsOf(invocation),
          isStream,
        );
        const { details } = planned;
        if (details?.headers || details?.cookies)
          invocation = { ...invocation, options: withTextHeaders(options, details) };
      } catch (error) {
        // Thrown from within the call, it names the call, and closes the body's streams.
        planned = {
          target,
          reshape: () => {
            throw error;
          },
        };
      }
      return runCall(hooks, planned.target, invocation, planned.reshape);
    },
    url(target, callOptions) {
      const planned = plan(target, "GET", () => callOptions, false);
      return urlFor(hooks, planned.target, callOptions, planned.reshape);
    },
    grow(target, value) {
      if (hasTypeTies && typeof value === "string" && looksNumeric(value)) {
        const { route, ...rest } = withSegment(target, value, true);
        return {
          ...rest,
          route: { ...route, texts: [...((route as TableRoute).texts ?? []), value] } as TableRoute,
        };
      }
      if (!isObject(value) || !isCompound(value)) return undefined;
      return {
        ...target,
        path: joinPath(target.path, compoundSegment(value)),
        template: joinPath(target.template, "{}"),
      };
    },
    hasParam(target, method, name) {
      const path = pathOf(target, () => ({}));
      if (path === undefined) return false;
      // The params are not read yet, so nothing can break a tie, and any of the operations may be meant.
      const declares = (operation: Operation): boolean => declaresParam(operation, name);
      const choose: Chooser = (operations) => operations.find(declares) ?? operations[0]!;
      const match = findOperation((tree ??= pathTree(table)), method, path, choose);
      return !!match && declares(match.operation);
    },
  };
  return { ...root, route: { ...root.route, client } };
}
