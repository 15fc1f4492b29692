/** The names in a query, where `a[]` and `a[b]` also count as `a`. */
export function namesInQuery(query: string): Set<string> {
  const names = new Set<string>();
  for (const key of new URLSearchParams(query).keys()) {
    let name = "";
    for (const part of key.split(/(?=\[)/)) names.add((name += part));
  }
  return names;
}
