/** A number, a UUID, a long hex or other token with a digit, or text that had to be escaped. `v1` and `oauth2` are none. */
const ID = /^(-?\d[\d.,:-]*|[\da-f-]{16,}|(?=.*\d).{12,}|.*[%@].*)$/i;
const MOST_ROUTES = 500;

/** Gives a template in a form that few calls differ in, or `undefined` once too many have. */
export function routeNamer(): (template: string) => string | undefined {
  const known = new Set<string>();
  return (template) => {
    // An id that was written as `api.users[id]`, or into a `$path` string, is in the template as it is.
    const route = template.replace(/[^/]+/g, (segment) =>
      !segment.includes("{") && ID.test(segment) ? "{}" : segment,
    );
    if (known.size < MOST_ROUTES) known.add(route);
    return known.has(route) ? route : undefined;
  };
}
