import { isFunction, isObject, tagOf } from "./values.js";

interface DateLike {
  toISOString?(): string | null;
  toISO?(): string | null;
}

/** True for a `Date`, and for the values of libraries such as dayjs, moment and Luxon. */
export function isDateLike(value: unknown): value is DateLike {
  return isObject(value) && (isFunction(value.toISOString) || isFunction(value.toISO));
}

/** A date in ISO 8601, or `undefined` for an invalid one. */
export function isoText(date: DateLike): string | undefined {
  // A class that already prints itself so may mean a day alone, or a local time.
  const printed = tagOf(date) === "Date" ? "" : String(date);
  if (/^\d{4}-\d\d/.test(printed)) return printed;
  try {
    return date.toISOString?.() ?? date.toISO?.() ?? undefined;
  } catch {
    return undefined;
  }
}

/** An HTTP date in epoch milliseconds, or `undefined` for junk. `Date.parse` alone would find a date in "-1". */
export function parseHttpDate(text: string | undefined): number | undefined {
  if (!text || !/\d:\d\d:\d\d/.test(text)) return undefined;
  // The asctime form names no zone, and means GMT.
  const time = Date.parse(text.replace(/ \d{4}$/, "$& GMT"));
  return isNaN(time) ? undefined : time;
}
