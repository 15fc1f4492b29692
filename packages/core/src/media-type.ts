import type { Serializer } from "./options.js";

/** A `content-type` less its parameters, in lower case. */
export function mediaType(contentType: string | null | undefined): string {
  return /[^\s;,]*/.exec(contentType ?? "")![0].toLowerCase();
}

export function findSerializer(
  serializers: readonly Serializer[] | undefined,
  type: string,
): Serializer | undefined {
  return serializers?.find(({ types }) =>
    types.some((taken) => (taken[0] === "*" ? type.endsWith(taken.slice(1)) : mediaType(taken) === type)),
  );
}
