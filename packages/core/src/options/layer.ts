import { UsageError } from "../errors.js";
import { entriesOf, type Entry } from "../support/entries.js";
import type { HeaderChanges, HeaderNames } from "../support/headers.js";
import { kindOf } from "../support/values.js";
import type { WireResponse } from "../wire.js";
import type { Options, RetryOptions } from "./options.js";
import { checkOptions, NAMED_VALUES, type Mend, type Rules } from "./rules.js";

/** Marks the options of an authenticator's own call. It is registered, since the client may be of another copy. */
export const TOKEN_CALL = /* @__PURE__ */ Symbol.for("restproxy.tokenCall");

/** The options that merge by name and keep their order. */
type Lists = { [Name in "params" | "fields" | "segments" | "cookies"]?: Entry[] };

/** Changes parsed JSON. `hasBigIntegers` spares most bodies a walk. */
export type Revision = (value: unknown, status: number, hasBigIntegers: boolean) => unknown;

/** Where an operation's description takes the place of a default. */
export interface OperationHooks {
  accept?: string;
  /** The form of a buffered body, where its `content-type` is not to decide. */
  formOf(response: WireResponse): "text" | "bytes" | undefined;
  revise?: Revision;
}

/** One `Options` object, checked, copied and with no `undefined` in it. */
export interface Layer extends Omit<Options, keyof Lists | "headers" | "retry" | "trustedOrigins">, Lists {
  headers?: HeaderChanges;
  headerNames?: HeaderNames;
  retry?: RetryOptions;
  trustedOrigins?: string[];
  /** The origin of the node that was given these options, where it is not the base's. */
  origin?: string;
  isTokenCall?: boolean;
  /** What a generated client's table says of the call. */
  operation?: OperationHooks;
  /** True for a wrapped instance's defaults. */
  isInherited?: boolean;
  /** A wrapped instance's own way to read text. */
  decodeText?: (bytes: Uint8Array) => string;
  /** True when a wrapped instance has `decompress: false`, which binds only a transport that can obey. */
  prefersCoded?: boolean;
  /** The codes of the network errors that a wrapped instance retries. */
  retryCodes?: readonly string[];
}

/** Checks one object of options, and copies it. Each option of named values is copied as a list of entries. */
export function toLayer(options: unknown, rules: Rules, mendFor: Mend): Layer {
  const layer: Record<string, unknown> = {};
  if (options === undefined) return layer;
  if (!checkOptions(options, rules, mendFor))
    throw new UsageError(`options must be an object, not ${kindOf(options)}.`);
  for (const [name, value] of entriesOf(options))
    layer[name] = rules[name] === NAMED_VALUES ? entriesOf(value as object) : value;
  return layer;
}

/** For the layer of a client or of `$with`. */
export function asDefaults(layer: Layer): Layer {
  const name = ["body", "as", "schema", "result"].find((name) => name in layer);
  if (name) throw new UsageError(`the option ${name} is for a call alone.`);
  return layer;
}
