// Notices a page that repeats an earlier one, which would otherwise give its items twice, and perhaps for ever.
import { isObject, type PagePosition } from "@restproxy/internal";
import { digest } from "../../support/digest.js";

/** To write every record as JSON again would cost more than to fetch it, so a few stand for their page. */
function sampleOf(list: unknown[]): unknown[] {
  if (!isObject(list[0])) return list;
  return [list.length, list[0], list[list.length >> 1], list.at(-1)];
}

/** Gives a function that is told each page in turn, and says whether it is a repeat. */
export function repeatFinder(): (
  position: PagePosition,
  url: string,
  list: unknown[],
  body: unknown,
) => boolean {
  const seen = new Set<string>();
  return ({ fields, isScroll, hasBlank }, url, list, body) => {
    const request = fields ? url + digest(fields) : url;
    // The rest of a body may differ each time, as a request id does.
    const sample = digest(list.length ? sampleOf(list) : body);
    // The pages of a scroll differ in nothing but their items, so all of those count.
    const whole = isScroll && list.length ? digest(list) : sample;
    // A cursor that was left blank leads to an earlier page under another URL.
    const isRepeat =
      seen.has(request + sample) ||
      seen.has(request + whole) ||
      (!!hasBlank && !!list.length && seen.has(sample));
    seen.add(request + whole).add(sample);
    return isRepeat;
  };
}
