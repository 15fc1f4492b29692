/** The names in a query, where `a[]` and `a[b]` also count as `a`. */
export function namesInQuery(query: string): Set<string> {
  const names = new Set<string>();
  for (const key of new URLSearchParams(query).keys()) {
    names.add(key);
    for (let end = key.indexOf("["); end >= 0; end = key.indexOf("[", end + 1)) names.add(key.slice(0, end));
  }
  return names;
}
