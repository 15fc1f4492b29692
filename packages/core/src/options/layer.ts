import { UsageError } from "../errors.js";
import { parseUrl } from "../support/absolute-url.js";
import { entriesOf, namesOf, type Entry } from "../support/entries.js";
import { checkHeaders, withSpellings, type HeaderChanges, type HeaderNames } from "../support/headers.js";
import type { WireResponse } from "../wire.js";
import type { Options, RetryOptions } from "./options.js";
import { checkOptions, type OptionSet } from "./rules.js";

/** The options that merge by name and keep their order. */
export const LISTS = ["params", "fields", "segments", "cookies"] as const;

const FOR_A_CALL = ["body", "as", "schema", "result"] as const;

/** Marks the options of an authenticator's own call. It is registered, since the client may be of another copy. */
export const TOKEN_CALL = /* @__PURE__ */ Symbol.for("restproxy.tokenCall");

type Lists = { [Name in (typeof LISTS)[number]]?: Entry[] };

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

export function toLayer(given: unknown, allowed: OptionSet, origin?: string): Layer {
  if (given === undefined) return { origin };
  const options = allowed.prepare ? allowed.prepare(given) : given;
  checkOptions(options, allowed);
  const layer: Layer = { origin };
  for (const [name, value] of entriesOf(options)) (layer as Record<string, unknown>)[name] = value;
  for (const name of LISTS) if (options[name]) layer[name] = entriesOf(options[name]);

  const { headers, retry, trustedOrigins } = options;
  if (headers) {
    layer.headers = checkHeaders(headers);
    layer.headerNames = withSpellings(undefined, namesOf(entriesOf(headers)));
    // The header says who is calling, so an authenticator among the defaults must not replace it.
    if (layer.headers.authorization) layer.auth ??= false;
  }
  if (retry === false || typeof retry === "number") layer.retry = { limit: retry || 0 };
  if (trustedOrigins) layer.trustedOrigins = trustedOrigins.map((url) => parseUrl(url).origin);
  if (TOKEN_CALL in options) layer.isTokenCall = true;
  return layer;
}

/** The layer of a client or of `$with`. */
export function toDefaults(options: unknown, allowed: OptionSet, origin?: string): Layer {
  const layer = toLayer(options, allowed, origin);
  const name = FOR_A_CALL.find((name) => name in layer);
  if (name) throw new UsageError(`the option ${name} is for a call alone, so it cannot be a default.`);
  return layer;
}
