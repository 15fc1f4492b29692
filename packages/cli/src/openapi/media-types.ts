export const FORM = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";

/** A media type in lower case, without its parameters. */
export function essence(type: string): string {
  return type.split(";")[0]!.trim().toLowerCase();
}

/** True for the types that a client reads and writes as JSON. */
export function isJson(type: string): boolean {
  return /^(application\/json|text\/(x-)?json)$|\+json$|^application\/x-amz-json-/.test(type);
}

/** True for the types that a client reads as a string. */
export function isText(type: string): boolean {
  return type === FORM || /^text\/|[/+]xml$|(java|ecma)script$/.test(type);
}

/** True where the document leaves the type open. Generators write that for what is in fact JSON. */
export function isAnyType(type: string): boolean {
  return type === "*/*" || type === "application/*";
}

export const EVENT_STREAM = "text/event-stream";

/** True for the types that have one JSON value on each line. */
export function isJsonLines(type: string): boolean {
  return /[/-](ndjson|jsonl|jsonlines|json-lines)$/.test(type) || type === "application/stream+json";
}

export function isStream(type: string): boolean {
  return type === EVENT_STREAM || isJsonLines(type);
}
