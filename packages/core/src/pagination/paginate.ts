import { isFunction, namesInQuery, toRecord } from "@restproxy/internal";
import { LimitError, UsageError } from "../errors.js";
import { toDefaults, toLayer } from "../options/layer.js";
import type { PaginateOptions } from "../options/pages.js";
import type { Success } from "../options/results.js";
import type { Settings } from "../options/settings.js";
import { templateOf, withLayer, withResource, type Target, type Walk } from "../path/target.js";
import { paramsArgument } from "../request/arguments.js";
import { parseError } from "../response/parse-json.js";
import { claim } from "../support/claim.js";
import { digest } from "../support/digest.js";
import { entriesOf, hasEntries, mergeEntries, namesOf, type Entry } from "../support/entries.js";
import { httpUrl, originOf, splitQuery, withoutParams, withoutUserinfo } from "../support/url.js";
import { classOf, kindOf } from "../support/values.js";
import { nextLink } from "./link-header.js";
import { firstSearch } from "./search.js";

/**
 * A server behind a TLS proxy writes its own links with `http://`. They go by https, where the credentials may go,
 * unless the user has trusted the plain origin.
 */
function keepSecure(link: URL, page: string, trusted: readonly string[] = []): URL {
  if (link.protocol !== "http:" || trusted.includes(link.origin)) return link;
  const secure = new URL(link.href.replace("http:", "https:"));
  return secure.origin === originOf(page) ? secure : link;
}

const DEFAULT_MAX_PAGES = 10_000;

/** Where a page is: at a link, or else at the node's own URL, with params over either. */
interface Place {
  link?: string;
  params: Entry[];
}

/** The params that a page was asked for with, as the `next` callback sees them. */
function paramsAt({ link, params }: Place): Record<string, unknown> {
  return toRecord(mergeEntries(params, link ? [...new URLSearchParams(splitQuery(link)[1])] : []));
}

/** Merges the params that `next` gave over the last page's. */
function withChanges(place: Place, given: object, last: Record<string, unknown>): Place {
  // An unchanged value stays as the link wrote it.
  const changes = entriesOf(given).filter(([name, value]) => value !== last[name]);
  const params = mergeEntries(changes, place.params);
  const replaced = namesOf(params);
  const isReplaced = (name: string): boolean => [...namesInQuery(name)].some((own) => replaced.has(own));
  return { params, link: place.link && withoutParams(place.link, isReplaced) };
}

function toLink(given: unknown, page: Success<unknown>, { trustedOrigins }: Settings): string {
  const isLink = typeof given === "string" || classOf(given) === "URL";
  const parsed = isLink ? httpUrl(given as string, page.url) : undefined;
  if (!parsed)
    throw parseError(
      `the next page must be params or an http(s) URL, not ${kindOf(given)}.`,
      page.status,
      "",
    );
  return withoutUserinfo(keepSecure(parsed, page.url, trustedOrigins));
}

/** A wrapped library may know a node's own URL only as a path, and then the link is that path with another query. */
function targetOf(node: Target, link: string): Target {
  const url = httpUrl(link);
  return url ? withResource(node, url) : { ...node, route: { ...node.route, query: splitQuery(link)[1] } };
}

function itemsOf({ data, status }: Success<unknown>, pick: PaginateOptions["items"]): Iterable<unknown> {
  const items = pick ? pick(data) : (data ?? []);
  if (typeof items === "object" && Symbol.iterator in Object(items)) return items as Iterable<unknown>;
  throw parseError(`expected an array, got ${kindOf(items)}. Pick it out with items.`, status, "");
}

export async function* paginate(
  start: Target,
  first: unknown = {},
  {
    items,
    next,
    maxPages = DEFAULT_MAX_PAGES,
    schema,
    method = "GET",
    body: firstBody,
    ...options
  }: PaginateOptions = {},
): AsyncGenerator<unknown, void> {
  if ([items, next].some((callback) => callback && !isFunction(callback)) || !(maxPages >= 1))
    throw new UsageError("$paginate takes functions as items and next, and a maxPages from 1.");
  let search = firstSearch(method, firstBody);
  const { client } = start.route;
  const checked = toLayer({ schema }, client.options);
  const defaults = toDefaults(options, client.options);
  let place: Place = {
    params: mergeEntries(paramsArgument(first, start, "GET", "$paginate"), defaults.params ?? []),
  };

  // The options belong to this node's origin, wherever a link may lead. A default that the call overrides stays so.
  const defaultNames = namesOf(start.route.settings.params);
  const overrides = place.params.filter(([name]) => defaultNames.has(name));
  const node = withLayer(withLayer(start, defaults), { params: overrides });
  const walk: Walk = { template: templateOf(start) };
  const seen = new Set<string>();

  for (;;) {
    const target = place.link ? targetOf(node, place.link) : node;
    const layer = { ...checked, params: place.params, ...(search && { body: search.toBody() }) };
    const page = (await client.call(target, {
      method,
      page: { layer, walk },
    })) as Success<unknown>;
    const { data: body, headers, url } = page;
    try {
      const key = `${url} ${digest(search ? [search.fields, body] : body)}`;
      if (seen.has(key))
        throw new LimitError("this page repeats an earlier one. Check next.", { limit: seen.size });
      seen.add(key);
      yield* itemsOf(page, items);

      // A query of the node's own is merged over like a link's.
      if (!place.link && (node.route.query || node.route.link))
        place.link = client.url(node, { params: place.params, origin: node.route.link?.origin });
      const params = search ? { ...search.fields } : paramsAt(place);
      const step = next ? await next({ body, headers, params }) : nextLink(headers.get("link"), url);
      if (step == null || step === "") return;
      if (seen.size >= maxPages)
        throw new LimitError(`more than ${maxPages} pages. Raise maxPages.`, { limit: maxPages });
      if (!hasEntries(step)) place = { link: toLink(step, page, node.route.settings), params: [] };
      else if (search) search = search.with(step);
      else place = withChanges(place, step, params);
    } catch (error) {
      claim(error, { method, url });
      throw error;
    }
  }
}
