const LINK = /<([^>]*)>((?:[^,"]|"(?:\\.|[^"\\])*")*)/g;
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*("(?:\\.|[^"\\])*"|[^;]*)/g;

/** The target of the `rel="next"` link in a `Link` header (RFC 8288, section 3). */
export function nextLink(header: string | null): string | undefined {
  for (const [, target, parameters] of (header ?? "").matchAll(LINK)) {
    const rel = [...parameters!.matchAll(PARAMETER)].find(([, name]) => /^rel$/i.test(name!));
    if (rel && /(^|[\s"])next($|[\s"])/i.test(rel[2]!)) return target;
  }
}
