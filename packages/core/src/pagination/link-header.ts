import { escapeBytes, httpUrl } from "../support/url.js";

const LINK = /<([^>]*)>((?:[^,"]|"(?:\\.|[^"\\])*")*)/g;
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|([^;]*))/g;

function parameterOf(parameters: string, wanted: string): string | undefined {
  for (const [, name, quoted, bare] of parameters.matchAll(PARAMETER)) {
    if (name!.toLowerCase() === wanted) return quoted ?? bare!.trim();
  }
  return undefined;
}

/** A link with an `anchor` is about that resource, or that fragment, and not about the page that carries it. */
function isAbout(page: string, anchor: string | undefined): boolean {
  if (!anchor) return true;
  return !anchor.includes("#") && httpUrl(anchor, page)?.href === httpUrl(page)?.href;
}

/** The target of the `rel="next"` link in the `Link` header of `page` (RFC 8288, section 3). */
export function nextLink(header: string | null, page: string): string | undefined {
  for (const [, target = "", parameters = ""] of (header ?? "").matchAll(LINK)) {
    const relations = parameterOf(parameters, "rel")?.toLowerCase().split(/\s+/);
    if (relations?.includes("next") && isAbout(page, parameterOf(parameters, "anchor")))
      return escapeBytes(target);
  }
  return undefined;
}
