import { mask } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { toLayer, type Layer } from "../options/layer.js";
import type { Invocation, Target } from "../path/target.js";
import { entriesOf, hasEntries, mergeEntries, type Entry } from "../support/entries.js";
import { takesBody } from "../support/methods.js";
import { kindOf, shown } from "../support/values.js";
import { paramText } from "./params.js";

/** True for text that was surely meant as a path, as axios takes one. */
export function isPathText(value: unknown): value is string {
  return typeof value === "string" && value.startsWith("/") && !/\s/.test(value);
}

const OPTION_NAMES = ["headers", "params", "signal", "auth", "schema", "as"];

/** A param may have an option's name, but then its value is text, a date or a list. */
function isMisplacedOption([name, value]: Entry): boolean {
  if (Object(value) !== value || Array.isArray(value) || !OPTION_NAMES.includes(name)) return false;
  return name === "params" || paramText(value) === undefined;
}

/** Reads the first argument of `get`, `head` and `delete`, and catches what was meant for another place. */
export function paramsArgument(params: unknown, target: Target, method: string, name = method): Entry[] {
  if (!hasEntries(params)) {
    const verb = name.toLowerCase();
    const mend = isPathText(params)
      ? `For a path, write $path(${shown(mask(params))}).${verb}().`
      : `For an id, write (id).${verb}().`;
    throw new UsageError(`${verb}() takes an object of params, not ${kindOf(params)}. ${mend}`);
  }
  const entries = entriesOf(params);
  for (const entry of entries) {
    const [option] = entry;
    if (isMisplacedOption(entry) && !target.route.client.hasParam?.(target, method, option))
      throw new UsageError(
        `${option} is an option, and options come second: ${name.toLowerCase()}({}, { ${option} }).`,
      );
  }
  return entries;
}

/** A call's own layer: its options, with its first argument among them. */
export function callLayer(
  target: Target,
  method: string,
  { first, options, page, again }: Invocation,
): Layer {
  const { route } = target;
  if (page) return { ...page.layer, origin: route.link?.origin };
  const layer = toLayer(options, route.client.options, route.link?.origin);
  if (!takesBody(method)) {
    // `get(null, options)` is plain, but `delete(null)` may be a missing id.
    const hasParams = first !== undefined && (first !== null || !options);
    if (hasParams) layer.params = mergeEntries(paramsArgument(first, target, method), layer.params ?? []);
  } else if (first != null) {
    if (layer.body != null)
      throw new UsageError("the body is given twice: as the first argument and in the options.");
    layer.body = first;
  }
  return again ? { ...layer, ...again, headers: { ...layer.headers, ...again.headers } } : layer;
}
