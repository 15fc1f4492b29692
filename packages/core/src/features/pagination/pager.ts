// Asks for one page of a list, and works out where the next one is.
import {
  isRecord,
  kindOf,
  namesInQuery,
  oneOf,
  paramText,
  rule,
  snapshot,
  splitQuery,
  tagOf,
  toRecord,
  type Pager,
} from "@restproxy/internal";
import { asDefaults } from "../../options/layer.js";
import type { PaginateOptions } from "../../options/pages.js";
import type { Success } from "../../options/results.js";
import { checkOptions } from "../../options/rules.js";
import { withLayer, withLink, type Target, type Walk } from "../../path/target.js";
import { paramsArgument } from "../../request/arguments.js";
import { recipeOf } from "../../request/content.js";
import { snapshotLayer } from "../../request/snapshot.js";
import { parseError } from "../../response/parse-json.js";
import { nameCall } from "../../support/call-errors.js";
import { digest } from "../../support/digest.js";
import { entriesOf, hasEntries, mergeEntries, namesOf, type Entry } from "../../support/entries.js";
import { maskedUrl } from "../../support/masking.js";
import { httpUrl, withoutParams, withoutUserinfo } from "../../support/url.js";
import type { Content } from "../../types/content.js";

type Fields = Record<string, unknown>;

/**
 * A server behind a TLS proxy writes its own links with `http://`. They go by https, where the credentials may go,
 * unless the user has trusted the plain origin.
 */
function keepSecure(link: URL, page: string, trusted: readonly string[] = []): string {
  if (link.protocol === "https:" || !page.startsWith("https:")) return withoutUserinfo(link);
  const secure = new URL(link.href.replace(/^http:/, "https:"));
  return withoutUserinfo(
    page.startsWith(`${secure.origin}/`) && !trusted.includes(link.origin) ? secure : link,
  );
}

/** The ways in which an API says that there is no cursor. */
function isBlank(value: unknown): boolean {
  return value == null || value === "";
}

/** A link's `"2"` is the same as a callback's `2`, and two arrays are the same if their items are. */
function comparable(value: unknown): string {
  return paramText(value) ?? digest(value);
}

/** Merges into the body of a POST. `undefined` leaves a field alone, and `null` removes it, as with params. */
function withFields(fields: Fields, given: Entry[]): Fields {
  const merged = entriesOf({ ...fields, ...toRecord(given) });
  return toRecord(merged.filter(([name, value]) => value !== null || fields[name] === null));
}

/** Takes the params that `next` has replaced out of the query of a link or of `$path`. */
function withoutReplaced(target: Target, changes: Entry[]): Target {
  if (!changes.length) return target;
  const replaced = namesOf(changes);
  const isReplaced = (name: string): boolean => [...namesInQuery(name)].some((own) => replaced.has(own));
  const kept = (query: string): string => withoutParams(`?${query}`, isReplaced).slice(1);
  const { link, query } = target.route;
  return {
    ...target,
    route: { ...target.route, query: kept(query), link: link && { ...link, query: kept(link.query) } },
  };
}

export function newPager(
  start: Target,
  first: unknown,
  { schema, method = "GET", body, ...options }: PaginateOptions,
): Pager<Success<unknown>> {
  const { client, settings } = start.route;
  const helper = recipeOf(body) && (body as Content);
  const firstFields = snapshot((helper ? helper.value : body) ?? (method === "POST" ? {} : undefined)) as
    Fields | undefined;
  checkOptions(
    { method, body: firstFields },
    { method: firstFields ? oneOf("POST") : oneOf("GET", "POST"), body: rule("an object", isRecord) },
  );
  const defaults = snapshotLayer(asDefaults(client.readOptions(options)));
  const firstParams = mergeEntries(
    snapshot(paramsArgument(first, start, "GET", "$paginate")),
    defaults.params,
  );

  // The options belong to this node's origin, wherever a link may lead. A default that the call overrides stays so.
  const defaultNames = namesOf(settings.params);
  const overrides = firstParams.filter(([name]) => defaultNames.has(name));
  const node = withLayer(withLayer(start, defaults), { params: overrides });
  const { query, link: ownLink, settings: nodeSettings } = node.route;
  const checked = client.readOptions({ schema });
  const walk: Walk = { start, layer: checked };

  return {
    fetch({ link, changes, fields = firstFields }, signal, mayRepeatLost) {
      walk.layer = {
        ...checked,
        params: mergeEntries(changes, link ? [] : firstParams),
        // A helper's copy keeps its way of encoding.
        body: helper ? Object.create(helper, { value: { value: fields } }) : fields,
        signal,
        mayRepeatLost,
      };
      const target = withoutReplaced(link ? withLink(node, link) : node, changes);
      return client.call(target, { method, walk }) as Promise<Success<unknown>>;
    },

    paramsAt({ link, changes, fields = firstFields }) {
      if (fields) return { ...fields };
      const params = mergeEntries(changes, link ? [] : firstParams);
      // Only the flat params of this URL are of use, and a wrapped library may have its own style for nested ones.
      const paramStyle = { objects: "json", ...nodeSettings.paramStyle } as const;
      const url = link ?? (query || ownLink ? client.url(node, { params, paramStyle }) : "");
      return toRecord(mergeEntries(params, [...new URLSearchParams(splitQuery(url)[1])]));
    },

    advance(position, last, step, { url, status }) {
      if (isBlank(step) || step === false) return undefined;
      const { link, changes, fields = firstFields } = position;
      if (!hasEntries(step)) {
        // A wrapped library may know a page's URL only as a path.
        const base = httpUrl(url, globalThis.location?.href)?.href;
        const found = (typeof step === "string" || tagOf(step) === "URL") && httpUrl(step as string, base);
        if (!found)
          throw parseError(`expected params or an http(s) URL from next, not ${kindOf(step)}.`, status, "");
        const to = keepSecure(found, url, nodeSettings.trustedOrigins);
        return { link: to, changes: [], fields, isScroll: to === url || to === link };
      }

      const given = (Symbol.iterator in step ? toRecord(entriesOf(step)) : step) as Fields;
      const names = Object.keys(given);
      const blanks = names.filter((name) => isBlank(given[name]));
      const isScroll = names.every(
        (name) => isBlank(given[name]) || comparable(given[name]) === comparable(last[name]),
      );
      // With nothing new beside it, a cursor that has run out would ask for the first page or the last again.
      const isFirst = !link && !changes.length && fields === firstFields;
      if (isScroll && blanks.some((name) => isFirst || !isBlank(last[name]))) return undefined;

      const entries = snapshot(entriesOf(step));
      // An unchanged value stays as the link wrote it.
      const changed = entries.filter(([name]) => given[name] !== last[name]);
      return {
        link,
        changes: fields ? changes : mergeEntries(changed, changes),
        fields: fields && withFields(fields, entries),
        isScroll,
        hasBlank: blanks.length > 0,
      };
    },

    name: (error, { url }) => nameCall(error, method, maskedUrl(url, walk.unmasking)),
  };
}
