import { UsageError } from "../errors.js";
import type { Options, RetryOptions } from "../options.js";
import { parseUrl } from "../path/base.js";
import { entriesOf, namesOf, type Entry } from "../values.js";
import { checkOptions } from "./check-options.js";
import { checkHeaders, withSpellings, type HeaderChanges, type HeaderNames } from "./headers.js";

/** The options that merge by name and keep their order. */
export const LISTS = ["params", "fields", "segments", "cookies"] as const;

type Lists = { [Name in (typeof LISTS)[number]]?: Entry[] };

/** One `Options` object, checked, copied and with no `undefined` in it. */
export interface Layer extends Omit<Options, keyof Lists | "headers" | "retry" | "trustedOrigins">, Lists {
  headers?: HeaderChanges;
  headerNames?: HeaderNames;
  /** A wrapped instance's own way to read text. */
  decodeText?: (bytes: Uint8Array) => string;
  /** The codes of the network errors that a wrapped instance retries. */
  retryCodes?: readonly string[];
  retry?: RetryOptions;
  trustedOrigins?: string[];
  /** The origin of the node that was given these options, where it is not the base's. */
  origin?: string;
}

export function toLayer(options: unknown = {}, origin?: string, forCall?: boolean): Layer {
  checkOptions(options);
  const layer: Layer = { origin };
  for (const [name, value] of entriesOf(options)) {
    if (!forCall && /^(body|as|schema|result)$/.test(name)) {
      throw new UsageError(`the option ${name} is for a call alone, so it cannot be a default.`);
    }
    (layer as Record<string, unknown>)[name] = (LISTS as readonly string[]).includes(name)
      ? entriesOf(value as object)
      : value;
  }
  const { headers, retry, trustedOrigins } = options;
  if (headers) {
    layer.headers = checkHeaders(headers);
    layer.headerNames = withSpellings(undefined, namesOf(entriesOf(headers)));
  }
  if (layer.headers?.authorization) layer.auth ??= false;
  if (retry === false || typeof retry === "number") layer.retry = { limit: +retry };
  if (trustedOrigins) layer.trustedOrigins = trustedOrigins.map((url) => parseUrl(url).origin);
  return layer;
}
