import { groupByName, isFunction, isPlainObject, toRecord } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { Layer } from "../options/layer.js";
import type { Options } from "../options/options.js";
import { isStreamed, type Settings } from "../options/settings.js";
import type { Base } from "../path/base.js";
import type { Invocation } from "../path/target.js";
import { toLibraryBody } from "../request/content.js";
import type { Draft } from "../request/draft.js";
import { encodeQuery } from "../request/params.js";
import { isRaw } from "../request/raw.js";
import { entriesOf, type Entry } from "../support/entries.js";
import { spelledHeaders } from "../support/headers.js";
import { takesBody } from "../support/methods.js";
import type { LibraryRequest } from "./library.js";

const NOT_IN_TRANSPORT = ["url", "baseURL", "prefixUrl", "method"];

/** The root of a client with no base of its own, whose paths go to the library as they are. */
export const NO_BASE: Base = { origin: "", path: "", query: "" };

/** The params as an object. The caller's own keeps its order and its `undefined`s, which a library may act on. */
function paramsObject(
  { method, params }: Draft,
  { first, options }: Invocation,
): Record<string, unknown> | undefined {
  const given = (!takesBody(method) && first) || (options as Options | undefined)?.params;
  const record = toRecord(params);
  if (!isPlainObject(given)) return params.length ? record : undefined;
  // A param that has filled a template is in `given` alone.
  const kept = Object.entries(given).filter(
    ([name, value]) => value === undefined || Object.hasOwn(record, name),
  );
  return { ...Object.fromEntries(kept), ...record };
}

function queryOf(draft: Draft, settings: Settings): Pick<LibraryRequest, "needsOurQuery" | "writeQuery"> {
  const groups = groupByName(draft.params);
  const repeats = (name: string): boolean => (groups.get(name)?.length ?? 0) > 1;
  const expand = ([name, value]: Entry): Entry[] =>
    repeats(name) && Array.isArray(value) ? value.map((item) => [name, item]) : [[name, value]];
  return {
    needsOurQuery:
      !!settings.paramStyle ||
      draft.params.some(([name, value]) => repeats(name) || [value].flat().some(isRaw)),
    writeQuery: (params) => encodeQuery(entriesOf(params).flatMap(expand), settings),
  };
}

export function toRequest(
  draft: Draft,
  base: Base,
  settings: Settings,
  callOptions: Layer,
  invocation: Invocation,
): LibraryRequest {
  const { method, root, isLink } = draft;
  const { as, signals, timeout, transport } = settings;
  const misplaced = NOT_IN_TRANSPORT.find((name) => name in (transport ?? {}));
  if (misplaced) throw new UsageError(`transport cannot hold ${misplaced}, which the call decides.`);

  if (typeof as === "object" && as.drive)
    throw new UsageError("wrap makes one call, so it cannot reconnect or resume. Use createClient.");

  const body = toLibraryBody(draft.body, settings);
  const label = callOptions.headers?.["content-type"] ?? body.type;
  const headers = {
    ...(base.basic && { authorization: base.basic }),
    ...(typeof as === "object" && as.accept && { accept: as.accept }),
    ...draft.headers,
    ...(label && { "content-type": label }),
    ...body.headers,
  };
  return {
    method,
    baseUrl: isLink || base === NO_BASE ? undefined : root,
    // Two slashes at the start would name a host.
    url: isLink ? draft.url : draft.url.slice(root.replace(/\/$/, "").length).replace(/^\/+/, "/"),
    isLink,
    params: paramsObject(draft, invocation),
    ...queryOf(draft, settings),
    headers: spelledHeaders<string | null>({ headers: {}, headerNames: draft.headerNames }, headers),
    body: isFunction(body.value) ? body.value() : body.value,
    isJson: !!body.isJson,
    as: isStreamed(settings) ? "stream" : as === "blob" ? "bytes" : (as as LibraryRequest["as"]),
    takesAnyStatus: as === "response",
    needsHead: !!(callOptions.result || invocation.page) || as === "blob" || isStreamed(settings),
    timeout,
    signal: signals.length > 1 ? AbortSignal.any(signals) : signals[0],
    transport,
  };
}
