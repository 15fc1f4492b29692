import { toRecord } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { makeContent, recipeOf } from "../request/content.js";
import { entriesOf, namesOf } from "../support/entries.js";
import { isRecord, kindOf } from "../support/values.js";
import type { Content } from "../types/content.js";

/** The body of one page of a POST. */
export interface Search {
  fields: Record<string, unknown>;
  toBody(): unknown;
  /** The next page's. `undefined` leaves a field alone, and `null` removes it, as with params. */
  with(changes: object): Search;
}

function searchOf(fields: Record<string, unknown>, helper: Content | undefined): Search {
  return {
    fields,
    // A copy of the helper, so that a bundle holds none that the user has not imported.
    toBody: () => (helper ? makeContent(helper.kind, fields, recipeOf(helper)!) : fields),
    with(changes) {
      const entries = entriesOf(changes);
      const removed = namesOf(entries.filter(([name, value]) => value === null && fields[name] !== null));
      const merged = Object.entries({ ...fields, ...toRecord(entries) });
      return searchOf(Object.fromEntries(merged.filter(([name]) => !removed.has(name))), helper);
    },
  };
}

/** Gives `undefined` for a GET. */
export function firstSearch(method: unknown, body: unknown): Search | undefined {
  if (method === "GET" && body === undefined) return undefined;
  if (method !== "POST") throw new UsageError('$paginate sends a GET, or with method: "POST" a body.');
  const helper = recipeOf(body) ? (body as Content) : undefined;
  const fields = helper ? helper.value : (body ?? {});
  if (!isRecord(fields))
    throw new UsageError(`$paginate takes an object as its body, not ${kindOf(fields)}.`);
  return searchOf(fields, helper);
}
