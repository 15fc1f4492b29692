import type { PathValue } from "@restproxy/internal";
import { UsageError } from "../errors.js";
import { encodeSegment } from "../path/segments.js";
import { DOT_SEGMENT } from "../path/target.js";
import { PLACE, type Match } from "./match.js";
import { inPairs, piecesOf } from "./styles.js";

/** A list or an object as a path value. Its commas are ours, so those of its items are encoded. */
export function compoundSegment(value: object): string {
  const text = piecesOf(value)
    .map((piece) => encodeSegment(piece).replaceAll(",", "%2C"))
    .join(",");
  if (!text) throw new UsageError("an empty list cannot be a path segment: it would change the route.");
  return text;
}

function writeValue(value: string, keepsSlashes: boolean, style: PathValue | null | undefined): string {
  if (keepsSlashes) value = value.replace(/%2F/gi, "/");
  if (!style) return value;
  const items = value.split(",");
  return style.prefix + (style.hasPairs ? inPairs(items) : items).join(style.separator);
}

/** A matched call's path as the document writes it. The user's `trailingSlash` wins. */
export function writePath({ operation, values }: Match, trailingSlash: boolean | undefined): string {
  let index = 0;
  let path = operation.path.replace(PLACE, (place, offset) => {
    const text = writeValue(values[index]!, place === "{+}", operation.details.values?.[index]);
    index++;
    // Azure's scopes start with a slash, which the path has already.
    return offset === 1 ? text.replace(/^\/+/, "") : text;
  });
  if (DOT_SEGMENT.test(path))
    throw new UsageError(
      'a path value cannot hold "." or ".." between its slashes: they would change the route.',
    );
  if (trailingSlash !== undefined && path !== "/")
    path = path.replace(/\/$/, "") + (trailingSlash ? "/" : "");
  return path;
}
