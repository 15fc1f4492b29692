import { isMissingValue, isReservedName } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { encodeSegment, joinPath } from "./segments.js";
import type { Target } from "./target.js";

type Action = (...args: never[]) => unknown;

/** What nodes do besides growing and sending, by name. */
export type NodeHelpers = Map<string | symbol, (target: Target, ...args: never[]) => unknown>;

const VERBS = /* @__PURE__ */ new Set<string | symbol>(["get", "head", "delete", "post", "put", "patch"]);

function refuseChange(): never {
  throw new UsageError("a client cannot be changed. Use $with(options), or MockProxy in a test.");
}

export function withSegment({ route, path, template }: Target, value: unknown, isCallForm: boolean): Target {
  const segment = encodeSegment(value);
  return { route, path: joinPath(path, segment), template: joinPath(template, isCallForm ? "{}" : segment) };
}

/** Makes the function that makes nodes. */
export function nodeFactory(helpers: NodeHelpers): (target: Target) => unknown {
  // All nodes stand in front of this one function, which makes them callable. Node's `inspect` reads it past the proxy.
  const callable: object = Object.defineProperty(() => {}, Symbol.for("nodejs.util.inspect.custom"), {
    configurable: true,
    value(this: object): string {
      return this === callable ? "[restproxy]" : `[restproxy ${this.toString()}]`;
    },
  });

  /** The handler of one node. Its fields are private, so that no logger or inspector can reach their secrets. */
  class Traps implements ProxyHandler<object> {
    readonly #target: Target;
    /** What a call does in place of adding a segment. */
    readonly #action?: Action;
    readonly #isVerb: boolean;

    constructor(target: Target, action?: Action, isVerb = false) {
      this.#target = target;
      this.#action = action;
      this.#isVerb = isVerb;
    }

    get(_: object, key: string | symbol): unknown {
      const target = this.#target;
      const helper = helpers.get(key);
      if (helper) return (...args: never[]) => helper(target, ...args);
      // Inspectors read `constructor.name` without asking.
      if (key === "constructor") return Object;
      if (typeof key === "symbol" || isReservedName(key)) return undefined;
      if (isMissingValue(key))
        throw new UsageError(`the path segment "${key}" may be a missing value. Write ("${key}") if not.`);

      const child = withSegment(target, key, false);
      if (VERBS.has(key)) {
        const send: Action = (first, options) =>
          target.route.client.call(target, { method: key.toUpperCase(), first, options });
        return new Proxy(callable, new Traps(child, send, true));
      }
      const invokesVerb = this.#isVerb && (key === "call" || key === "apply" || key === "bind");
      const action = invokesVerb ? (this.#action![key] as Action).bind(this.#action) : undefined;
      return new Proxy(callable, new Traps(child, action));
    }

    apply(_: object, _this: unknown, args: never[]): unknown {
      if (this.#action) return this.#action(...args);
      if (args.length !== 1) throw new UsageError(`a path call takes one segment, not ${args.length}.`);
      const target = this.#target;
      const child = target.route.client.grow?.(target, args[0]) ?? withSegment(target, args[0], true);
      return new Proxy(callable, new Traps(child));
    }

    set(): never {
      return refuseChange();
    }

    defineProperty(): never {
      return refuseChange();
    }

    // A spy that was refused has looked for its verb, and later deletes it.
    has(_: object, key: string | symbol): boolean {
      return VERBS.has(key) || key in callable;
    }

    deleteProperty(_: object, key: string | symbol): boolean {
      return VERBS.has(key) || refuseChange();
    }
  }

  return (target) => new Proxy(callable, new Traps(target));
}
