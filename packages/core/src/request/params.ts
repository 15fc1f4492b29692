import { isDateLike, isoText } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { Layer } from "../options/layer.js";
import { entriesOf, type Entry } from "../support/entries.js";
import { encodeTypedQuery, percentEncode } from "../support/url.js";
import { isRecord, kindOf, textOf } from "../support/values.js";
import { isRaw } from "./raw.js";
import { stringifyJson } from "./stringify-json.js";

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
    if (encoded) encoded += "&";
    encoded += `${percentEncode(name)}=${text}`;
  }

  function addList(name: string, list: unknown[], parents: unknown[]): void {
    const items = list.filter((item) => item != null);
    const hasObjects = items.some(isNested);
    // Only indices keep the members of nested items together.
    const needsIndices = items.some(Array.isArray) || (hasObjects && objects !== "json");
    if (arrays === "comma" && !needsIndices && !hasObjects) {
      if (items.length) write(name, items.map((item) => encodeValue(name, item)).join(","));
    } else if (arrays === "brackets") {
      for (const item of items) add(`${name}[]`, item, parents);
    } else {
      const isIndexed = arrays === "indices" || needsIndices;
      items.forEach((item, index) => add(isIndexed ? `${name}[${index}]` : name, item, parents));
    }
  }

  function add(name: string, value: unknown, parents: unknown[]): void {
    if (value == null) return;
    if (parents.includes(value)) throw new UsageError(`the parameter "${name}" is circular.`);
    if (parents.length > MAX_DEPTH)
      throw new UsageError(`the parameter "${name.slice(0, 40)}…" is nested too deeply.`);
    if (Array.isArray(value)) {
      addList(name, value, [...parents, value]);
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
  const written = plain.length ? encodeTypedQuery(custom(plain)) : "";
  return [written, encodeParams(raws, settings)].filter(Boolean).join("&");
}
