// Calls that would go through, but that cannot mean what they would do.
import type { Call, Draft } from "../call.js";
import { UsageError } from "../errors.js";
import { mask } from "../mask.js";
import type { Target } from "../path/target.js";
import { isObject, shown, type Entry } from "../values.js";
import { encodeQuery, isPathText } from "./params.js";

/** `api.post("/logout")` is how axios is called, and would post that text to the base. */
export function refusePathAsBody(first: unknown, { route, path }: Target, { method, headers }: Draft): void {
  if (path || route.link || route.query || !isPathText(first) || headers["content-type"]) return;
  const verb = method.toLowerCase();
  throw new UsageError(
    `${verb}() takes a body, not a path. Write $path(${shown(mask(first))}).${verb}(), or give a content-type to send this text.`,
  );
}

/** An empty list writes nothing, so `users.delete({ id: [] })` would delete every user. */
export function refuseEmptyFilter(call: Call, { route, template }: Target, draft: Draft): void {
  const endsInValue = (template || (route.link ?? call.base)!.path).replace(/\/$/, "").endsWith("}");
  if (endsInValue || route.query || route.link?.query || draft.body != null) return;

  const given = new Set<Entry>([...(call.own.params ?? []), ...(call.own.fields ?? [])]);
  const filters = [...draft.params, ...draft.fields].filter((entry) => given.has(entry) && entry[1] !== null);
  if (!filters.length || encodeQuery(filters, call.settings)) return;
  const list = filters.find(([, value]) => holdsList(value));
  if (list) {
    throw new UsageError(
      `the filter "${list[0]}" is an empty list, so this would delete the whole collection. Skip the call, or leave the filter out.`,
    );
  }
}

function holdsList(value: unknown): boolean {
  return Array.isArray(value) || (isObject(value) && Object.values(value).some(holdsList));
}
