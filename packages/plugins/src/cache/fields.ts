// Strict readers of the fields that decide what is fresh. RFC 9111 has a value that is not understood count as stale.

/** The arguments of `Cache-Control`'s directives, by lower-case name. One with none has `""`. */
export type Directives = ReadonlyMap<string, string>;

const NONE: Directives = /* @__PURE__ */ new Map();
/** Section 1.2.2. */
const MOST_SECONDS = 2 ** 31;

export function directivesOf(text: string | undefined): Directives {
  if (!text) return NONE;
  const directives = new Map<string, string>();
  for (const [member] of text.matchAll(/(?:"(?:\\.|[^"\\])*"|[^,])+/g)) {
    const [, name = "", argument = ""] = /^([^=\s]*)=?(.*)$/s.exec(member.trim())!;
    // Of two, the first counts (section 4.2.1).
    if (!directives.has(name.toLowerCase()))
      directives.set(name.toLowerCase(), argument.replace(/^"(.*)"$/s, "$1"));
  }
  return directives;
}

/** `delta-seconds` in milliseconds, or `undefined` for anything else. */
export function deltaOf(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Math.min(Number(text), MOST_SECONDS) * 1000 : undefined;
}

/** Section 5.1: of a list the first counts, and an invalid one is ignored. */
export function ageOf(text: string | undefined): number {
  return deltaOf(text?.split(",")[0]!.trim()) ?? 0;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/** RFC 9110, section 5.6.7: the usual form, RFC 850's and asctime's. */
const DATE_FORMS = [
  /^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{3,6}day, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/i,
];

/** An `HTTP-date` in epoch milliseconds, or `undefined` for anything else. */
export function dateOf(text: string | undefined): number | undefined {
  const parts = text && DATE_FORMS.map((form) => form.exec(text.trim())?.groups).find(Boolean);
  if (!parts) return undefined;
  let year = Number(parts.year);
  if (parts.year!.length === 2) year += year + 2000 > new Date().getUTCFullYear() + 50 ? 1900 : 2000;
  const [month, day] = [MONTHS.indexOf(parts.month!.toLowerCase()), Number(parts.day)];
  const [hour, minute, second] = parts.time!.split(":").map(Number) as [number, number, number];
  const isReal =
    month >= 0 &&
    hour < 24 &&
    minute < 60 &&
    second <= 60 &&
    new Date(Date.UTC(year, month, day)).getUTCDate() === day;
  return isReal ? Date.UTC(year, month, day, hour, minute, second) : undefined;
}

export function namesIn(text: string | undefined): string[] {
  return text
    ? text
        .toLowerCase()
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean)
    : [];
}

/** The weak comparison of RFC 9110, section 8.8.3.2. */
export function isSameTag(a: string, b: string): boolean {
  return a.trim().replace(/^W\//, "") === b.trim().replace(/^W\//, "");
}
