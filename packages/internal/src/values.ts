// Values may come from another realm (jest, an iframe), so nothing here compares prototypes.

export function ignore(): void {}

export function isFunction(value: unknown): value is (...args: unknown[]) => unknown {
  return typeof value === "function";
}

export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}

/** The class that a value claims, such as `Date` or `FormData`. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** True for an object literal or one with no prototype, and false for an instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Like `Map.groupBy`, which Node 20 lacks: the values of each name, in order. */
export function groupByName<Value>(entries: Iterable<readonly [string, Value]>): Map<string, Value[]> {
  const groups = new Map<string, Value[]>();
  for (const [name, value] of entries) {
    const values = groups.get(name);
    if (values) values.push(value);
    else groups.set(name, [value]);
  }
  return groups;
}

/** An object in which a name that repeats has an array of its values. */
export function toRecord(entries: Iterable<readonly [string, unknown]>): Record<string, unknown> {
  const groups = [...groupByName(entries)];
  return Object.fromEntries(groups.map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
}

/** As `{ ...base, ...changes }`, which V8 makes many times slower whenever `changes` has a member that `base` lacks. */
export function copyWith<Base extends object, Changes extends object>(
  base: Base,
  changes: Changes,
): Omit<Base, keyof Changes> & Changes {
  return Object.assign({}, base, changes);
}

/** True for two lists of the very same items, in the same order. */
export function hasSameItems(first: readonly unknown[], second: readonly unknown[]): boolean {
  return first.length === second.length && first.every((item, index) => item === second[index]);
}
