/** A hash of 64 bits. It tells texts apart without holding them, and is not meant to resist an attacker. */
function hash(text: string): string {
  let low = 0;
  let high = 0;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x1000193);
    high = Math.imul(high ^ (low >>> 11), 0x1000193);
  }
  return (high >>> 0).toString(36) + (low >>> 0).toString(36);
}

/** A replacer makes writing several times slower, so it is used only for a value that needs it. */
function toJson(value: unknown): string {
  try {
    return JSON.stringify([value]);
  } catch {
    return JSON.stringify([value], (_, member) => (typeof member === "bigint" ? `${member}` : member));
  }
}

/** A short text that stands for a value. One that is circular or very deep gets a new text each time. */
export function digest(value: unknown): string {
  try {
    return hash(toJson(value));
  } catch {
    return `${Math.random()}`;
  }
}
