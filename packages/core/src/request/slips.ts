// Calls that would go through, but that cannot mean what they would do.
import { isPlainObject, mask } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import type { Layer } from "../options/layer.js";
import type { Settings } from "../options/settings.js";
import { templateOf, type Target } from "../path/target.js";
import { takesBody } from "../support/methods.js";
import { shown } from "../support/values.js";
import { isPathText } from "./arguments.js";
import { givenEntries, type Draft } from "./draft.js";
import { encodeQuery } from "./params.js";

/** `api.post("/logout")` is how axios is called, and would post that text to the base. */
function refusePathAsBody(first: unknown, { route, path }: Target, { method, headers }: Draft): void {
  if (path || route.link || route.query || !isPathText(first) || headers["content-type"]) return;
  const verb = method.toLowerCase();
  throw new UsageError(
    `${verb}() takes a body, not a path. Write $path(${shown(mask(first))}).${verb}(), or give a content-type to send this text.`,
  );
}

/** An empty list writes nothing, so `users.delete({ id: [] })` would delete every user. */
function refuseEmptyFilter(target: Target, draft: Draft, settings: Settings, callOptions: Layer): void {
  const { route } = target;
  const endsInValue = /\}\/?$/.test(route.link ? target.template : templateOf(target));
  if (endsInValue || route.query || route.link?.query || draft.body != null) return;

  const given = givenEntries(callOptions);
  const filters = [...draft.params, ...draft.fields].filter((entry) => given.has(entry));
  const list = filters.every(([, value]) => isEmpty(value)) && filters.find(([, value]) => holdsList(value));
  // A style of the user's may write something for an empty list.
  if (list && settings.paramStyle && encodeQuery(filters, settings)) return;
  if (list) {
    throw new UsageError(
      `the filter "${list[0]}" is an empty list, so this would delete the whole collection. Skip the call, or leave the filter out.`,
    );
  }
}

export function refuseSlips(
  target: Target,
  first: unknown,
  draft: Draft,
  settings: Settings,
  callOptions: Layer,
): void {
  if (takesBody(draft.method)) refusePathAsBody(first, target, draft);
  if (draft.method === "DELETE") refuseEmptyFilter(target, draft, settings, callOptions);
}

/** True for what writes no param: no value, and lists and objects of such. */
function isEmpty(value: unknown, depth = 8): boolean {
  if (!Array.isArray(value) && !isPlainObject(value)) return value == null;
  return depth > 0 && Object.values(value).every((member) => isEmpty(member, depth - 1));
}

function holdsList(value: unknown): boolean {
  return Array.isArray(value) || Object.values(value ?? {}).some(holdsList);
}
