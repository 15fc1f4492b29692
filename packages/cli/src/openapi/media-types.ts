export const FORM = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";

/** A media type in lower case, without its parameters. */
export function essence(type: string): string {
  return type.split(";")[0]!.trim().toLowerCase();
}

/** True for the types that a client reads and writes as JSON. */
export function isJson(type: string): boolean {
  return /^(application\/json|text\/(x-)?json)$|\+json$/.test(type);
}

/** True for the types that a client reads as a string. */
export function isText(type: string): boolean {
  return type === FORM || /^text\/|[/+]xml$|(java|ecma)script$/.test(type);
}

/** True where the document leaves the type open. Generators write that for what is in fact JSON. */
export function isAnyType(type: string): boolean {
  return type === "*/*" || type === "application/*";
}
