import { isObject, type OperationDetails } from "@restproxy/internal";
import type { Internals } from "../call/internals.js";
import { runCall, urlFor, type Reshape } from "../call/run-call.js";
import type { Layer } from "../options/layer.js";
import type { Options } from "../options/options.js";
import { mergeSettings } from "../options/settings.js";
import type { Base } from "../path/base.js";
import { withSegment } from "../path/node.js";
import { joinPath } from "../path/segments.js";
import type { Client, Route, Target } from "../path/target.js";
import { draftRequest, type Draft } from "../request/draft.js";
import { splitQuery } from "../support/url.js";
import { shapeDraft, withTextHeaders } from "./drafts.js";
import { findOperation, findQuickly, pathTree, type Match, type PathNode } from "./match.js";
import { memberOf } from "./member.js";
import { compoundSegment } from "./paths.js";
import { atServer, operationRoutes, type TableApi } from "./routes.js";
import { resolveServer, unmappedServer } from "./servers.js";
import { isCompound } from "./styles.js";
import { breakTie, evidenceOf, looksNumeric } from "./ties.js";

type TableRoute = Route & { texts?: string[] };

const NO_VALUES: string[] = [];

/** A call, with its operation's options among its layers. */
interface Planned {
  target: Target;
  reshape?: Reshape;
  details?: OperationDetails;
}

/** A client that looks each call up in a table before it is made. */
export function tableClient(api: TableApi, { adapter, root }: Internals): Target {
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
    const base = adapter.base();
    const options = callOptions();
    const settings = mergeSettings(route.settings, options);
    const draftOf = (one: Target, from: Base): Draft => draftRequest(one, from, "GET", settings, options);
    const from = route.link ?? base;
    if (!from) return undefined;
    const [url] = splitQuery(draftOf(target, from).url);
    const homes = [base, ...table.servers.map((server) => resolveServer(api, server, base))];
    const starts = homes.flatMap((home) => (home ? draftOf(root, home).root.replace(/\/$/, "") : []));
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
      const server = resolveServer(api, described, adapter.base());
      if (!server && !route.link) throw unmappedServer(described);
      if (server) planned = atServer(planned, server);
    }
    const reshape: Reshape = (draft, own) => shapeDraft(draft, match, !!route.link, route.settings, own);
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
          () => evidenceOf(invocation),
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
      return runCall(adapter, planned.target, invocation, planned.reshape);
    },
    url(target, callOptions) {
      const planned = plan(target, "GET", () => callOptions, false);
      return urlFor(adapter, planned.target, callOptions, planned.reshape);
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
    hasParam: (target, method, name) =>
      !!memberOf(find(target, method, () => ({}))?.operation.details.query, name),
  };
  return { ...root, route: { ...root.route, client } };
}
