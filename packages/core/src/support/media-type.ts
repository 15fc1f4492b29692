export const JSON_TYPE = "application/json";
export const JSON_LABEL = "application/json; charset=utf-8";
export const FORM = "application/x-www-form-urlencoded";
export const FORM_DATA = "multipart/form-data";

/** A `content-type` less its parameters, in lower case. */
export function mediaType(contentType: string | null | undefined): string {
  // By far the most common, and found here without a parse.
  if (contentType === JSON_TYPE || contentType === JSON_LABEL) return JSON_TYPE;
  return /[^\s;,]*/.exec(contentType ?? "")![0].toLowerCase();
}

const PARAMETER = /;\s*([^\s=;,]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"?|'?([^\s;,']*))/g;

/** The `charset` of a `content-type`, in lower case. One inside another parameter's quotes does not count. */
export function charsetOf(contentType: string | null | undefined): string | undefined {
  if (!contentType?.includes(";")) return undefined;
  // By far the most common, and found here without a parse.
  if (contentType === JSON_LABEL) return "utf-8";
  for (const [, name, quoted, bare] of contentType.matchAll(PARAMETER)) {
    if (name!.toLowerCase() === "charset") return (quoted ?? bare)?.trim().toLowerCase() || undefined;
  }
  return undefined;
}

const JSON_TYPES = /* @__PURE__ */ new Set([
  JSON_TYPE,
  "text/json",
  "text/x-json",
  "application/x-json",
  "application/json-rpc",
  "application/json-patch",
  "application/csp-report",
]);

/** True for a media type whose body is one JSON value. */
export function isJsonType(type: string): boolean {
  return JSON_TYPES.has(type) || type.endsWith("+json") || type.startsWith("application/x-amz-json-");
}

/** True also for a type that only has JSON in its name, such as JSON5, unless it is a sequence of values. */
export function takesJson(type: string): boolean {
  const isSequence = ["ndjson", "jsonl", "json-seq"].some((name) => type.includes(name));
  return isJsonType(type) || (type.includes("json") && !isSequence);
}

export function isXmlType(type: string): boolean {
  return type.endsWith("/xml") || type.endsWith("+xml");
}

export function isTextual(type: string): boolean {
  return (
    type.startsWith("text/") || isXmlType(type) || type.endsWith("script") || type.endsWith("urlencoded")
  );
}
