import type { Call, Draft } from "../call.js";
import { UsageError } from "../errors.js";
import { checkHostSegments } from "../path/host.js";
import { joinPath } from "../path/segments.js";
import type { Target } from "../path/target.js";
import { fillTemplates } from "../path/templates.js";
import { appendQuery } from "../url.js";
import type { Entry } from "../values.js";
import { settingsFor } from "./origins.js";
import { encodeValue, namesInQuery } from "./params.js";

/** Works out the URL, and the settings that may go to it. */
export function draftRequest(call: Call, { route: { link, query: typedQuery }, path }: Target): Draft {
  const base = link ?? call.base;
  if (!base) {
    throw new UsageError(
      "there is no absolute base URL, and no location to resolve one against. Pass a full URL.",
    );
  }
  const settings = (call.settings = settingsFor(call, base.origin));
  let { params, fields } = settings;
  if (base.hostSegments) checkHostSegments(base.hostSegments, settings.segments);

  const valueOf = (name: string): unknown => {
    const find = (entries: Entry[]): unknown => entries.find((entry) => entry[0] === name)?.[1];
    const segment = find(settings.segments);
    if (segment != null) return segment;
    params = params.filter((entry) => entry[0] !== name);
    return find(settings.params);
  };

  const root = base.origin + fillTemplates(base.path, valueOf);
  let url = path ? joinPath(root, fillTemplates(path, valueOf).slice(1)) : root;
  if (path && settings.trailingSlash) url = joinPath(url, "");
  const query = fillTemplates(typedQuery, valueOf, (value) => encodeValue("$path", value));
  url = appendQuery(appendQuery(url, base.query), query);

  if (query || link?.query) {
    // A default adds only a name that the query lacks.
    const typed = namesInQuery(`${link?.query ?? ""}&${query}`);
    const own = new Set([...(call.own.params ?? []), ...(call.own.fields ?? [])]);
    const isAdded = (entry: Entry): boolean => own.has(entry) || !typed.has(entry[0]);
    params = params.filter(isAdded);
    fields = fields.filter(isAdded);
  }

  return {
    method: call.method,
    root,
    linked: !!link,
    url,
    params,
    fields,
    headers: settings.headers,
    headerNames: settings.headerNames,
    body: settings.body,
  };
}
