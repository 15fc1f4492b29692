// Values may come from another realm (jest, an iframe), so nothing here compares prototypes.

/** A name and its value. A list of them keeps order and repeats, and gives `__proto__` no meaning. */
export type Entry<Value = unknown> = [name: string, value: Value];

export function ignore(): void {}

export function isFunction(value: unknown): value is (...args: unknown[]) => unknown {
  return typeof value === "function";
}

export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Names a value's kind for a message. The value itself could be a secret. */
export function kindOf(value: unknown): string {
  return value == null || (typeof value === "number" && !isFinite(value))
    ? `${value}`
    : `this ${tagOf(value)}`;
}

/** The text of a scalar, or of an object whose class has a `toString` of its own. */
export function textOf(value: unknown): string | undefined {
  const type = typeof value;
  if (type === "string") return value as string;
  if (type === "number" ? isFinite(value as number) : type === "bigint" || type === "boolean")
    return `${value}`;
  if (type !== "object" || !isFunction(value?.toString) || Array.isArray(value) || ArrayBuffer.isView(value))
    return;
  const text = `${value!.toString()}`;
  return text.startsWith("[object ") || tagOf(value) === "Date" ? undefined : text;
}

/** True for an object that is no more than its properties. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return tagOf(value) === "Object" && textOf(value) === undefined;
}

/** True for what `entriesOf` can list. */
export function hasEntries(value: unknown): value is object {
  return isRecord(value) || /^(URLSearchParams|Headers|Map|FormData)$/.test(tagOf(value));
}

/** Lists names and values, less those that are `undefined`. */
export function entriesOf(value: object): Entry[] {
  if (Symbol.iterator in value)
    return [...(value as Iterable<Entry>)].filter((entry) => entry[1] !== undefined);
  // Several times faster than `Object.entries`.
  const entries: Entry[] = [];
  for (const name of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined) entries.push([name, member]);
  }
  return entries;
}

/** Lists `own`, then the defaults that it does not name. */
export function mergeEntries<Value>(own: Entry<Value>[] = [], defaults: Entry<Value>[]): Entry<Value>[] {
  if (!defaults.length) return own;
  return [...own, ...defaults.filter(([name]) => !own.some((entry) => entry[0] === name))];
}
