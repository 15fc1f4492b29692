/** A pair with no `=` is all value. */
function maskPair(pair: string): string {
  return pair && `${pair.slice(0, pair.indexOf("=") + 1)}***`;
}

/** Hides the userinfo and query values of every URL in a text. */
export function mask(text: string, isShown?: (pair: string) => boolean): string {
  const shown = (pair: string): string => (isShown?.(pair) ? pair : maskPair(pair));
  return text
    .replace(/:\/\/[^\s/?]*@/g, "://")
    .replace(/\?(\S+)/g, (_, query: string) => `?${query.split("&").map(shown).join("&")}`);
}
