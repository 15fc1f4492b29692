/** A pair with no `=` is all value. */
export function maskPair(pair: string): string {
  return pair && `${pair.slice(0, pair.indexOf("=") + 1)}***`;
}

/** Hides the userinfo and query values of every URL in a text. */
export function mask(text: string, maskOne = maskPair): string {
  return text
    .replace(/:\/\/[^\s/?]*@/g, "://")
    .replace(/\?(\S+)/g, (_, query: string) => `?${query.split("&").map(maskOne).join("&")}`);
}
