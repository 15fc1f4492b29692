import { UsageError } from "../errors.js";
import { encodeSegment, joinPath } from "./segments.js";
import type { Route, Target } from "./target.js";

type Action = (...args: never[]) => unknown;

/** What nodes do besides growing. */
export interface NodeActions {
  verb(target: Target, method: string, first: unknown, options: unknown): Promise<unknown>;
  helpers: Map<string | symbol, (target: Target, ...args: never[]) => unknown>;
}

interface State extends Target {
  /** What a call does in place of adding a segment. */
  action?: Action;
  isVerb?: boolean;
}

const VERBS = /^(get|head|delete|post|put|patch)$/;

// Keys that the language, jest (`@@` marks Immutable.js values) or Vue probe for, and `$` names but OData's.
const NOT_SEGMENTS =
  /^(then|toJSON|valueOf|asymmetricMatch|__proto__|__esModule)$|^(__v_|@@|\$(?!(metadata|count|value|ref|batch|links)$))/;

function refuseChange(): never {
  throw new UsageError("a client cannot be changed. Use $with(options) for a copy with more defaults.");
}

/** Makes the function that makes nodes. */
export function nodeFactory({ verb, helpers }: NodeActions): (target: Target) => unknown {
  // The state is in a closure, where no logger or inspector can reach its secrets.
  const node = (state: State): unknown => new Proxy(() => state, handler);

  const child = (route: Route, path: string, segment: unknown): State => ({
    route,
    path: joinPath(path, encodeSegment(segment)),
    action: undefined,
    isVerb: false,
  });

  const handler: ProxyHandler<() => State> = {
    get(read, key) {
      const state = read();
      const helper = helpers.get(key);
      if (helper) return (...args: never[]) => helper(state, ...args);
      // Inspectors read `constructor.name` without asking.
      if (key === "constructor") return Object;
      if (typeof key === "symbol" || NOT_SEGMENTS.test(key)) return;
      if (/^(undefined|null|NaN|\[object Object\])$/.test(key)) {
        throw new UsageError(
          `the path segment "${key}" looks like a missing value. If it is meant, use ("${key}").`,
        );
      }
      const next = child(state.route, state.path, key);
      if (VERBS.test(key)) {
        next.isVerb = true;
        next.action = (first, options) => verb(state, key.toUpperCase(), first, options);
      } else if (state.isVerb && (key === "call" || key === "apply" || key === "bind")) {
        next.action = (state.action![key] as Action).bind(state.action);
      }
      return node(next);
    },
    apply(read, _, args) {
      const { route, path, action } = read();
      if (action) return action(...(args as never[]));
      if (args.length !== 1) throw new UsageError(`a path call takes one segment, not ${args.length}.`);
      return node(child(route, path, args[0]));
    },
    set: refuseChange,
    defineProperty: refuseChange,
    deleteProperty: refuseChange,
  };

  return node;
}
