/** The names in a query, where `a[]` and `a[b]` also count as `a`. */
export function namesInQuery(query: string): Set<string> {
  const names = new Set<string>();
  for (const key of new URLSearchParams(query).keys()) {
    let name = "";
    for (const part of key.split(/(?=\[)/)) names.add((name += part));
  }
  return names;
}

/** A URL's part before the `?`, and its query. */
export function splitQuery(url: string): [address: string, query: string] {
  const mark = url.indexOf("?");
  return mark < 0 ? [url, ""] : [url.slice(0, mark), url.slice(mark + 1)];
}

/** The `name=value` pairs of a URL's query, as they are written. */
export function pairsOf(url: string): string[] {
  const mark = url.indexOf("?");
  return mark < 0 ? [] : url.slice(mark + 1).split("&");
}
