import { claim, type Call } from "../call.js";
import { LimitError, UsageError } from "../errors.js";
import type { Failure, PaginateOptions, Success } from "../options.js";
import { withOptions, withResource, type Target } from "../path/target.js";
import { paramsArgument } from "../request/params.js";
import { httpUrl, percentByte, withoutUserinfo } from "../url.js";
import { entriesOf, hasEntries, isFunction, kindOf, mergeEntries, tagOf, type Entry } from "../values.js";
import { nextLink } from "./link-header.js";
import { parseError } from "./parse-json.js";

type Get = (target: Target, method: "GET", params: unknown, options: object) => Promise<unknown>;

/** 53 bits of a page's body, so that seen pages need not be kept. */
function digest(body: unknown): number {
  const text = JSON.stringify(body, (_, value) => (typeof value === "bigint" ? `${value}` : value)) ?? "";
  let low = 0;
  let high = 0;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x1000193);
    high = Math.imul(high ^ (low >>> 11), 0x5bd1e995);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

export async function* paginate(
  get: Get,
  start: Target,
  first: unknown = {},
  { items, next, maxPages = 10_000, schema, ...options }: PaginateOptions = {},
): AsyncGenerator<unknown, void> {
  if (![items, next].every((callback) => !callback || isFunction(callback)) || !(maxPages >= 1)) {
    throw new UsageError("$paginate takes functions as items and next, and a maxPages from 1.");
  }
  // The options belong to this node's origin, wherever a link may lead.
  let target = withOptions(start, options);
  let params: Entry[] = paramsArgument(first, "$paginate");
  let link: URL | undefined;
  const seen = new Set<string>();

  for (;;) {
    const given = new Set(params.map(([name]) => name));
    const query =
      given.size < params.length ? new URLSearchParams(params as string[][]) : Object.fromEntries(params);
    const page = (await get(target, "GET", undefined, { params: query, schema, result: true })) as
      Success<unknown> | Failure;
    if (!page.ok) throw page.error;
    const { data: body, headers, url } = page;
    const fail = (error: Error): Error => (claim(error, { method: "GET", url } as Call), error);

    const key = `${url} ${digest(body)}`;
    if (seen.has(key))
      throw fail(new LimitError("this page repeats an earlier one. Check next.", { limit: seen.size }));
    seen.add(key);

    const found = items ? items(body) : (body ?? []);
    if (typeof found !== "object" || !(Symbol.iterator in Object(found))) {
      throw fail(
        parseError(`expected an array, got ${kindOf(found)}. Pick it out with items.`, page.status, ""),
      );
    }
    yield* found as Iterable<unknown>;

    const last = Object.fromEntries(mergeEntries(params, [...(link?.searchParams ?? [])]));
    const step = next
      ? await next({ body, headers, params: last })
      : nextLink(headers.get("link"))?.replace(/[\x80-\xff]/g, percentByte);
    if (step == null || step === "") return;
    if (seen.size >= maxPages)
      throw fail(new LimitError(`more than ${maxPages} pages. Raise maxPages.`, { limit: maxPages }));

    if (hasEntries(step)) {
      params = mergeEntries(entriesOf(step), params);
      if (!link) continue;
      for (const [name] of params) link.searchParams.delete(name);
    } else {
      link = /^(String|URL)$/.test(tagOf(step)) ? httpUrl(step, url) : undefined;
      if (!link)
        throw fail(
          parseError(`the next page must be params or an http(s) URL, not ${kindOf(step)}.`, page.status, ""),
        );
      params = [];
    }
    target = withResource(target, new URL(withoutUserinfo(link)));
  }
}
