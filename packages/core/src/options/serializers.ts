import { isJsonType, mediaType } from "../support/media-type.js";
import type { Serializer } from "./options.js";

function matches(pattern: string, type: string): boolean {
  // A catch-all is for the formats that have no reader, and JSON has one.
  if (pattern === "*") return !isJsonType(type);
  return pattern.startsWith("*") ? type.endsWith(pattern.slice(1)) : mediaType(pattern) === type;
}

export function findSerializer(
  serializers: readonly Serializer[] | undefined,
  type: string,
): Serializer | undefined {
  return serializers?.find(({ types }) => types.some((pattern) => matches(pattern, type)));
}
