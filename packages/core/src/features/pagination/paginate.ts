// `$paginate`: the items of one page after another.
import {
  CALLBACK,
  FLAG,
  FROM_ZERO,
  ignore,
  isObject,
  kindOf,
  PAGER,
  rule,
  type PagePosition,
  type Pager,
} from "@restproxy/internal";
import { LimitError, NetworkError } from "../../errors.js";
import type { Paginated, PaginateOptions } from "../../options/pages.js";
import type { Success } from "../../options/results.js";
import { checkOptions } from "../../options/rules.js";
import type { Target } from "../../path/target.js";
import { parseError } from "../../response/parse-json.js";
import { itemsOfBatches } from "../readers/batches.js";
import { nextLink } from "./link-header.js";
import { newPager } from "./pager.js";
import { repeatFinder } from "./repeats.js";

type Page = Success<unknown>;

function itemsOf({ data, status }: Page, items: PaginateOptions["items"]): unknown[] {
  const list: unknown = items ? items(data) : data;
  // Some APIs leave an empty list out. Beside other members, a missing list may be a slip or an error in its place.
  if (list == null && !Object.keys(data ?? {}).length) return [];
  if (isObject(list) && Symbol.iterator in list) return [...(list as unknown as Iterable<unknown>)];
  const mend = items ? "Check items, or end it with ?? []" : "Use items";
  throw parseError(`expected an array, not ${kindOf(list)}. ${mend}.`, status, "");
}

/** Yields the items of each page, as one array. */
async function* pagesOf(
  pager: Pager<Page>,
  { items, next, maxPages = 10_000 }: PaginateOptions,
  signal: AbortSignal | undefined,
): AsyncGenerator<unknown[], void> {
  async function positionAfter(position: PagePosition, page: Page): Promise<PagePosition | undefined> {
    const { data: body, headers, url } = page;
    if (!next) return pager.advance(position, {}, nextLink(headers.get("link"), url), page);
    const params = pager.paramsAt(position);
    return pager.advance(position, params, await next({ body, headers, params: { ...params } }), page);
  }

  const isRepeat = repeatFinder();
  let position: PagePosition | undefined = { changes: [] };
  for (let count = 1; position; count++) {
    const { isScroll }: PagePosition = position;
    let wasLost = false;
    const page = await pager.fetch(position, signal, () => {
      wasLost = true;
      return !isScroll;
    });
    try {
      const list = itemsOf(page, items);
      if (isRepeat(position, page.url, list, page.data))
        throw new LimitError("this page repeats an earlier one. Check next.", { limit: count - 1 });

      // That a handle stays the same shows only after its first use, so a page that was asked for twice waits for `next`.
      if (!wasLost) yield list;
      position = await positionAfter(position, page);
      if (wasLost && position?.isScroll)
        throw new NetworkError("a page of this scroll was lost. Start again.", { code: "ECONNRESET" });
      if (wasLost) yield list;
      if (position && count >= maxPages)
        throw new LimitError(`more than ${maxPages} pages. Raise maxPages.`, { limit: maxPages });
    } catch (error) {
      pager.name(error, page);
      throw error;
    }
  }
}

/** The same under `take` and `prefetch`. */
async function* wantedPages(
  getPager: () => Pager<Page>,
  options: PaginateOptions,
): AsyncGenerator<unknown[], void> {
  const { prefetch, take = Infinity } = options;
  const stop = prefetch ? new AbortController() : undefined;
  const pages = pagesOf(getPager(), options, stop?.signal);
  let ahead: Promise<IteratorResult<unknown[], void>> | undefined;
  try {
    for (let left = Math.floor(take); left > 0;) {
      const { done, value } = await (ahead ?? pages.next());
      if (done) return;
      const wanted = value.slice(0, left);
      left -= wanted.length;
      ahead = prefetch && left ? pages.next() : undefined;
      // Its failure is thrown above, if the loop gets that far.
      ahead?.catch(ignore);
      yield wanted;
    }
  } finally {
    stop?.abort();
  }
}

/** Hands out the items of each page. It is no generator itself, since a `yield` costs as much as parsing a record. */
function eachItem(pages: AsyncGenerator<unknown[], void>): AsyncGenerator<unknown, void> {
  const { next, return: close } = itemsOfBatches(pages, (item) => item);
  // With a generator's prototype, it also has what the runtime gives those, such as `await using`.
  return Object.assign(Object.create(Object.getPrototypeOf(pages)), {
    next,
    return: close,
    throw: (error: unknown) => close!().then(() => Promise.reject(error)),
  });
}

async function toArray(this: AsyncIterable<unknown>): Promise<unknown[]> {
  const all = [];
  for await (const item of this) all.push(item);
  return all;
}

export function paginate(
  start: Target,
  first: unknown = {},
  { items, next, maxPages, take, prefetch, ...options }: PaginateOptions = {},
): Paginated<unknown> {
  const own = { items: items || undefined, next: next || undefined, maxPages, take, prefetch };
  // The arguments are read now, since the caller may change them. What is wrong with them is thrown in the loop.
  let getPager: () => Pager<Page>;
  try {
    checkOptions(own, {
      items: CALLBACK,
      next: CALLBACK,
      maxPages: rule("a number from 1", (value) => (value as number) >= 1),
      take: FROM_ZERO,
      prefetch: FLAG,
    });
    const pager = newPager(start, first, options);
    getPager = () => pager;
  } catch (error) {
    getPager = () => {
      throw error;
    };
  }
  return Object.assign(eachItem(wantedPages(getPager, own)), { toArray, [PAGER]: getPager });
}
