import { isMissingValue, isReservedName } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { encodeSegment, joinPath } from "./segments.js";
import type { Target } from "./target.js";

type Action = (...args: never[]) => unknown;

/** What nodes do besides growing. */
export interface NodeActions {
  helpers: Map<string | symbol, (target: Target, ...args: never[]) => unknown>;
  describe(target: Target): string;
}

interface State extends Target {
  /** What a call does in place of adding a segment. */
  action?: Action;
  isVerb?: boolean;
}

const VERBS = /* @__PURE__ */ new Set<string | symbol>(["get", "head", "delete", "post", "put", "patch"]);

function refuseChange(): never {
  throw new UsageError(
    "a client cannot be changed or spied on. Use $with(options) for a copy with more defaults, and MockProxy in a test.",
  );
}

/** Makes the function that makes nodes. */
export function nodeFactory({ helpers, describe }: NodeActions): (target: Target) => unknown {
  function readState(this: State): State {
    return this;
  }
  // Node's `inspect` looks past a proxy, at its target. Each target is bound from this function, and inherits these.
  Object.setPrototypeOf(readState, {
    __proto__: Function.prototype,
    toString(this: () => State): string {
      return describe(this());
    },
    [Symbol.for("nodejs.util.inspect.custom")](this: object): string {
      return `[restproxy ${this.toString()}]`;
    },
  });

  // The state is bound, where no logger or inspector can reach its secrets.
  const node = (state: State): unknown => new Proxy(readState.bind(state), handler);

  function child({ route, path, template }: Target, value: unknown, isCallForm: boolean): State {
    const segment = encodeSegment(value);
    return {
      route,
      path: joinPath(path, segment),
      template: joinPath(template, isCallForm ? "{}" : segment),
      action: undefined,
      isVerb: false,
    };
  }

  const handler: ProxyHandler<() => State> = {
    get(read, key) {
      const state = read();
      const helper = helpers.get(key);
      if (helper) return (...args: never[]) => helper(state, ...args);
      // Inspectors read `constructor.name` without asking.
      if (key === "constructor") return Object;
      if (typeof key === "symbol" || isReservedName(key)) return;
      if (isMissingValue(key)) {
        throw new UsageError(
          `the path segment "${key}" looks like a missing value. If it is meant, use ("${key}").`,
        );
      }
      const next = child(state, key, false);
      if (VERBS.has(key)) {
        next.isVerb = true;
        next.action = (first, options) =>
          state.route.client.call(state, { method: key.toUpperCase(), first, options });
      } else if (state.isVerb && (key === "call" || key === "apply" || key === "bind")) {
        next.action = (state.action![key] as Action).bind(state.action);
      }
      return node(next);
    },
    apply(read, _, args) {
      const state = read();
      if (state.action) return state.action(...(args as never[]));
      if (args.length !== 1) throw new UsageError(`a path call takes one segment, not ${args.length}.`);
      return node(child(state, args[0], true));
    },
    set: refuseChange,
    defineProperty: refuseChange,
    // A spy that was refused still looks for its verb, and later deletes it.
    has: (read, key) => VERBS.has(key) || key in read,
    deleteProperty: (_, key) => VERBS.has(key) || refuseChange(),
  };

  return node;
}
