import { nextLink, type NextPage, type Page } from "@restproxy/core";
import { tagOf, toRecord } from "@restproxy/internal";
import type { DataTag, InfiniteData, QueryKey, SkipToken } from "@tanstack/query-core";
import { exactKey } from "./keys.js";
import type { ApiNode, ArgumentsOf, DataOf, ErrorOf, InputOf, KeyOptions, OptionsOf } from "./node-types.js";
import { prepared, skipped } from "./options.js";

/** Where a page is. It is plain JSON, so a cache that was saved or sent from a server can go on. */
export interface PageParam {
  /** Its URL, if a link led to it. */
  link?: string;
  /** What `next` has merged over the first page's params, or over the link's. */
  params?: Record<string, unknown>;
  /** Set once the page has been fetched, since TanStack shows `getNextPageParam` no headers. */
  next?: PageParam | null;
}

/** The options of `infiniteQueryOptions`, besides those of the call. */
export interface InfiniteOptions<Body> {
  /** As in `$paginate`. Default: the `Link` header. */
  next?: (page: Page<Body>) => NextPage | Promise<NextPage>;
}

/** What `infiniteQueryOptions` gives. Each page is a response's body. */
export interface InfiniteQuery<Data, Failure, Skip = never> {
  /** Plain JSON, with no secret. */
  queryKey: DataTag<QueryKey, InfiniteData<Data>, Failure>;
  /** Fetches one page. */
  queryFn: ((context: { signal: AbortSignal; pageParam: PageParam }) => Promise<Data>) | Skip;
  /** The first page. */
  initialPageParam: PageParam;
  /** The page after the last, if there is one. */
  getNextPageParam: (last: Data, all: Data[], lastParam: PageParam) => PageParam | undefined;
  /** Tells TanStack the type of errors. It is never set. */
  throwOnError?: (error: Failure) => boolean;
}

function recordOf(params: unknown): Record<string, unknown> {
  return tagOf(params) === "URLSearchParams"
    ? toRecord(params as URLSearchParams)
    : { ...(params as object) };
}

/** A server behind a TLS proxy writes its own links with `http://`. */
function linkFrom(step: string | URL, page: string): string {
  const link = new URL(step, new URL(page, globalThis.location?.href)).href;
  const secure = link.replace(/^http:/, "https:");
  return page.startsWith(`${new URL(secure).origin}/`) ? secure : link;
}

/** The options of `useInfiniteQuery` for the pages of a node's GET. */
export function infiniteQueryOptions<At extends ApiNode & { get: unknown }>(
  node: At,
  ...rest: ArgumentsOf<InputOf<At>, OptionsOf<At> & InfiniteOptions<DataOf<At>>>
): InfiniteQuery<DataOf<At>, ErrorOf<At>>;
/** The same, where the node or the params may be `skipToken`. */
export function infiniteQueryOptions<At extends ApiNode & { get: unknown }>(
  node: At | SkipToken,
  ...rest: ArgumentsOf<InputOf<At> | SkipToken, OptionsOf<At> & InfiniteOptions<DataOf<At>>>
): InfiniteQuery<DataOf<At>, ErrorOf<At>, SkipToken>;
export function infiniteQueryOptions(
  node: unknown,
  first?: unknown,
  { next, ...options }: KeyOptions & InfiniteOptions<never> = {},
): object {
  const paging = {
    initialPageParam: {},
    getNextPageParam: (_last: unknown, _all: unknown, { next: after }: PageParam) =>
      after ? { ...after } : undefined,
  };
  if (typeof node === "symbol" || typeof first === "symbol")
    return { ...skipped((typeof node === "symbol" ? node : first) as symbol), ...paging };
  const at = prepared(node, options);

  async function queryFn({
    signal,
    pageParam,
  }: {
    signal: AbortSignal;
    pageParam: PageParam;
  }): Promise<unknown> {
    const { link } = pageParam;
    const params = { ...(link ? {} : recordOf(first)), ...pageParam.params };
    const address = link && new URL(link);
    const inLink = address ? toRecord(address.searchParams) : {};
    if (address) for (const name of Object.keys(params)) address.searchParams.delete(name);
    const { data, headers, url } = await (address ? at.$path(address) : at).get(params, {
      signal,
      result: "full",
    });

    const asked = { ...inLink, ...params };
    const step = next
      ? await next({ body: data as never, headers, params: asked })
      : nextLink(headers.get("link"), url);
    if (step == null || step === "") pageParam.next = null;
    else if (typeof step === "string" || tagOf(step) === "URL")
      pageParam.next = { link: linkFrom(step as string, url) };
    else {
      const changes = Object.entries(recordOf(step)).filter(
        ([name, value]) => value !== undefined && value !== asked[name],
      );
      pageParam.next = {
        ...(link && { link }),
        params: { ...pageParam.params, ...Object.fromEntries(changes) },
      };
    }
    return data ?? null;
  }

  return { queryKey: exactKey(at, first, options, { infinite: true }), queryFn, ...paging };
}
