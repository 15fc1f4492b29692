import { isPlainObject } from "./values.js";

/** True for what writes no param: no value, and lists and objects of such. */
function isEmpty(value: unknown, depth = 8): boolean {
  if (!Array.isArray(value) && !isPlainObject(value)) return value == null;
  return depth > 0 && Object.values(value).every((member) => isEmpty(member, depth - 1));
}

function holdsList(value: unknown): boolean {
  return Array.isArray(value) || Object.values(value ?? {}).some(holdsList);
}

/**
 * An empty list writes nothing, so `users.delete({ id: [] })` would delete every user. This gives the message that
 * refuses such filters, unless the path's template ends in a value, as that of `users(7)` does.
 */
export function emptyFilterProblem(filters: [string, unknown][], template: string): string | undefined {
  if (/\}\/?$/.test(template) || !filters.every(([, value]) => isEmpty(value))) return undefined;
  const list = filters.find(([, value]) => holdsList(value));
  return list && `the filter "${list[0]}" is an empty list, so this would delete the whole collection.`;
}

/** The same for a call of `wrap` whose query we write. */
export function wrappedFilterProblem(request: {
  method: string;
  href: string;
  template: string;
  ownParams?: [string, unknown][];
  body: unknown;
  writeQuery(params: object): string;
}): string | undefined {
  const { method, href, template, ownParams = [], body } = request;
  if (method.toUpperCase() !== "DELETE" || href.includes("?") || body != null) return undefined;
  const problem = emptyFilterProblem(ownParams, template);
  // A style of the user's may write something for an empty list.
  return problem && !request.writeQuery(ownParams) ? problem : undefined;
}
