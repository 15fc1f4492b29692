import { toRecord } from "@restproxy/internal";
import { claim, type Call } from "./call.js";
import { digest } from "./digest.js";
import { LimitError, UsageError } from "./errors.js";
import type { Failure, PaginateOptions, Success } from "./options.js";
import { withOptions, withResource, type Target } from "./path/target.js";
import { namesInQuery, paramsArgument } from "./request/params.js";
import { runCall, urlFor } from "./run-call.js";
import { httpUrl, originOf, percentByte, withoutParams, withoutUserinfo } from "./url.js";
import {
  entriesOf,
  hasEntries,
  isFunction,
  kindOf,
  mergeEntries,
  namesOf,
  classOf,
  type Entry,
} from "./values.js";
import { nextLink } from "./response/link-header.js";
import { parseError } from "./response/parse-json.js";

/**
 * A server behind a TLS proxy writes its own links with `http://`. They go by https, where the credentials may go,
 * unless the user has trusted the plain origin.
 */
function keepSecure(link: URL, page: string, trusted: readonly string[] = []): URL {
  if (link.protocol !== "http:" || trusted.includes(link.origin)) return link;
  const secure = new URL(link.href.replace("http:", "https:"));
  return secure.origin === originOf(page) ? secure : link;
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
  const defaultNames = namesOf(start.route.settings.params);
  const overrides = params.filter(([name]) => defaultNames.has(name));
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
    const last = toRecord(mergeEntries(params, link ? [...new URL(link).searchParams] : []));
    const step = next
      ? await next({ body, headers, params: last })
      : nextLink(headers.get("link"), url)?.replace(/[\x80-\xff]/g, percentByte);
    if (step == null || step === "") return;
    if (seen.size >= maxPages)
      throw fail(new LimitError(`more than ${maxPages} pages. Raise maxPages.`, { limit: maxPages }));

    if (hasEntries(step)) {
      const changes = entriesOf(step).filter(([name, value]) => value !== last[name]);
      params = mergeEntries(changes, params);
      if (!link) continue;
      const replaced = namesOf(params);
      link = withoutParams(link, (name) => [...namesInQuery(name)].some((own) => replaced.has(own)));
    } else {
      const parsed = /^(String|URL)$/.test(classOf(step)) && httpUrl(step, url);
      if (!parsed)
        throw fail(
          parseError(`the next page must be params or an http(s) URL, not ${kindOf(step)}.`, page.status, ""),
        );
      link = withoutUserinfo(keepSecure(parsed, url, target.route.settings.trustedOrigins));
      params = [];
    }
    target = withResource(target, new URL(link));
  }
}
