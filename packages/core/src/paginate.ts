import { claim, type Call } from "./call.js";
import { LimitError, UsageError } from "./errors.js";
import type { Failure, PaginateOptions, Success } from "./options.js";
import { withOptions, withResource, type Target } from "./path/target.js";
import { isNamed, paramsArgument } from "./request/params.js";
import { runCall, urlFor } from "./run-call.js";
import { httpUrl, percentByte, withoutParams, withoutUserinfo } from "./url.js";
import { entriesOf, hasEntries, isFunction, kindOf, mergeEntries, tagOf, type Entry } from "./values.js";
import { nextLink } from "./response/link-header.js";
import { parseError } from "./response/parse-json.js";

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

/** A name that repeats has an array. */
function grouped(entries: Entry[]): Record<string, unknown> {
  const valuesOf = (name: string): unknown[] =>
    entries.filter((entry) => entry[0] === name).map((entry) => entry[1]);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, valuesOf(name).length > 1 ? valuesOf(name) : value]),
  );
}

/** Entries in a form that the `params` option takes. */
function toParams(entries: Entry[]): object {
  return { [Symbol.toStringTag]: "Map", [Symbol.iterator]: () => entries.values() };
}

export async function* paginate(
  start: Target,
  first: unknown = {},
  { items, next, maxPages = 10_000, schema, ...options }: PaginateOptions = {},
): AsyncGenerator<unknown, void> {
  if (![items, next].every((callback) => !callback || isFunction(callback)) || !(maxPages >= 1)) {
    throw new UsageError("$paginate takes functions as items and next, and a maxPages from 1.");
  }
  let params = mergeEntries(paramsArgument(first, "$paginate"), entriesOf(Object(options.params)));
  // The options belong to this node's origin, wherever a link may lead. A default that the call overrides stays so.
  const overrides = params.filter(([name]) => start.route.settings.params.some((entry) => entry[0] === name));
  let target = withOptions(withOptions(start, options), { params: toParams(overrides) });
  let link: string | undefined;
  const seen = new Set<string>();

  for (;;) {
    const page = (await runCall(target, "GET", undefined, {
      params: toParams(params),
      schema,
      result: true,
    })) as Success<unknown> | Failure;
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

    // A query of the node's own is merged over like a link's.
    if (!link && (target.route.query || target.route.link)) link = urlFor(target, toParams(params));
    const last = grouped(mergeEntries(params, link ? [...new URL(link).searchParams] : []));
    const step = next
      ? await next({ body, headers, params: last })
      : nextLink(headers.get("link"))?.replace(/[\x80-\xff]/g, percentByte);
    if (step == null || step === "") return;
    if (seen.size >= maxPages)
      throw fail(new LimitError(`more than ${maxPages} pages. Raise maxPages.`, { limit: maxPages }));

    if (hasEntries(step)) {
      const changes = entriesOf(step).filter(([name, value]) => value !== last[name]);
      params = mergeEntries(changes, params);
      if (!link) continue;
      link = withoutParams(link, (name) => params.some(([own]) => isNamed(new URLSearchParams(name), own)));
    } else {
      const parsed = /^(String|URL)$/.test(tagOf(step)) && httpUrl(step, url);
      if (!parsed)
        throw fail(
          parseError(`the next page must be params or an http(s) URL, not ${kindOf(step)}.`, page.status, ""),
        );
      link = withoutUserinfo(parsed);
      params = [];
    }
    target = withResource(target, new URL(link));
  }
}
