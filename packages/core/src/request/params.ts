import { isDateLike, isoText } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { mask } from "../mask.js";
import { encodeTypedQuery, percentEncode } from "../url.js";
import { entriesOf, hasEntries, isRecord, kindOf, shown, textOf, type Entry } from "../values.js";
import type { Layer } from "./layer.js";
import { stringifyJson } from "./stringify-json.js";

const RAW = /* @__PURE__ */ Symbol.for("restproxy.raw");

/** Text that goes into a query or a form as it is. */
export interface Raw {
  /** The text. */
  toString(): string;
}

class RawText implements Raw {
  readonly #text: string;
  constructor(text: string) {
    this.#text = text;
  }
  toString(): string {
    return this.#text;
  }
}

/** Marks a parameter's value as already encoded. Only what no URL can carry, such as a space or `#`, is escaped. */
export function raw(text: string): Raw {
  if (typeof text !== "string") throw new UsageError(`raw() takes a string, not ${kindOf(text)}.`);
  return Object.assign(new RawText(text), { [RAW]: true });
}

export function isRaw(value: unknown): boolean {
  return !!(value as { [RAW]?: true } | null)?.[RAW];
}

/** The text of a parameter that is no array or record. */
export function paramText(value: unknown): string | undefined {
  return isDateLike(value) ? isoText(value) : textOf(value);
}

export function encodeValue(name: string, value: unknown): string {
  const text = paramText(value);
  if (text === undefined && isDateLike(value))
    throw new UsageError(`the parameter "${name}" cannot be an invalid date.`);
  if (text === undefined) {
    throw new UsageError(
      `the parameter "${name}" cannot be ${kindOf(value)}. Pass text, or multipart() for a file.`,
    );
  }
  return isRaw(value) ? encodeTypedQuery(text) : percentEncode(text);
}

const MAX_DEPTH = 1000;

function isNested(value: unknown): value is object {
  return typeof value === "object" && isRecord(value) && !isDateLike(value);
}

/** Writes `name=value` pairs. */
export function encodeParams(
  entries: Entry[],
  { paramStyle: { arrays, objects } = {}, json }: Layer,
): string {
  let encoded = "";

  function write(name: string, text: string): void {
    encoded += `${encoded && "&"}${percentEncode(name)}=${text}`;
  }

  function add(name: string, value: unknown, parents: unknown[]): void {
    if (value == null) return;
    if (parents.includes(value)) throw new UsageError(`the parameter "${name}" is circular.`);
    if (parents.length > MAX_DEPTH)
      throw new UsageError(`the parameter "${name.slice(0, 40)}…" is nested too deeply.`);
    if (Array.isArray(value)) {
      const items = value.filter((item) => item != null);
      // Only indices keep the members of nested items together.
      const nested = items.some((item) => Array.isArray(item) || (objects !== "json" && isNested(item)));
      if (arrays === "comma" && !nested && !items.some(isNested)) {
        if (items.length) write(name, items.map((item) => encodeValue(name, item)).join());
        return;
      }
      items.forEach((item, index) => {
        const suffix = arrays === "brackets" ? "[]" : arrays === "indices" || nested ? `[${index}]` : "";
        add(name + suffix, item, [...parents, value]);
      });
    } else if (!isNested(value)) {
      write(name, encodeValue(name, value));
    } else if (!objects) {
      throw new UsageError(
        `the parameter "${name}" is an object. Set paramStyle.objects to say how it is written.`,
      );
    } else if (objects === "json") {
      write(name, percentEncode(stringifyJson(value, json)));
    } else {
      for (const [key, member] of entriesOf(value)) {
        add(objects === "dots" ? `${name}.${key}` : `${name}[${key}]`, member, [...parents, value]);
      }
    }
  }

  for (const [name, value] of entries) add(name, value, []);
  return encoded;
}

export function encodeQuery(entries: Entry[], settings: Layer): string {
  const custom = settings.paramStyle?.query;
  if (!custom) return encodeParams(entries, settings);
  const plain = entries.filter(([, value]) => value != null && !isRaw(value));
  const raws = entries.filter(([, value]) => isRaw(value));
  return [plain.length && encodeTypedQuery(custom(plain)), encodeParams(raws, settings)]
    .filter(Boolean)
    .join("&");
}

/** The names in a query, where `a[]` and `a[b]` also count as `a`. */
export function namesInQuery(query: string): Set<string> {
  const names = new Set<string>();
  for (const key of new URLSearchParams(query).keys()) {
    names.add(key);
    for (let end = key.indexOf("["); end >= 0; end = key.indexOf("[", end + 1)) names.add(key.slice(0, end));
  }
  return names;
}

/** True for text that was surely meant as a path, as axios takes one. */
export function isPathText(value: unknown): value is string {
  return typeof value === "string" && value.startsWith("/") && !/\s/.test(value);
}

/** Reads the first argument of `get`, `head` and `delete`, and catches what was meant for another place. */
export function paramsArgument(params: unknown, verb: string): Entry[] {
  verb = verb.toLowerCase();
  if (!hasEntries(params)) {
    const mend = isPathText(params)
      ? `For a path, write $path(${shown(mask(params))}).${verb}().`
      : `For an id, write (id).${verb}().`;
    throw new UsageError(`${verb}() takes an object of params, not ${kindOf(params)}. ${mend}`);
  }
  const entries = entriesOf(params);
  for (const [name, value] of entries) {
    if (/^(headers|params|signal|auth|schema|as)$/.test(name) && Object(value) === value) {
      if (Array.isArray(value) || (name !== "params" && paramText(value) !== undefined)) continue;
      throw new UsageError(`${name} is an option, and options come second: ${verb}({}, { ${name} }).`);
    }
  }
  return entries;
}
