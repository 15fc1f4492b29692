import type { Inherited } from "@restproxy/core";
import type { Got } from "got" with { "resolution-mode": "import" };

/** Reads an instance's defaults as options, so that the core's precedence and origin rule cover them. */
export function inheritedOptions(instance: Got): Inherited {
  // A copy, because reading `searchParams` writes to the options, which may be frozen.
  const { options } = instance.extend({ mutableDefaults: true }).defaults;
  const { username, password, timeout } = options;
  const headers: Record<string, string | undefined> = {};
  for (const [name, value] of Object.entries(options.headers)) {
    const isStock = name === "user-agent" && `${value}`.startsWith("got (");
    if (value !== undefined && !isStock) headers[name] = [value].flat().join(name === "cookie" ? "; " : ", ");
  }
  if (username || password) {
    // got keeps them percent-encoded.
    const credentials = `${decodeURIComponent(username)}:${decodeURIComponent(password)}`;
    headers.authorization = `Basic ${Buffer.from(credentials).toString("base64")}`;
  }
  return {
    headers,
    params: options.searchParams as URLSearchParams | undefined,
    cookieJar: options.cookieJar as Inherited["cookieJar"],
    signal: options.signal,
    redirects: options.followRedirect ? options.maxRedirects : 0,
    retry: { limit: options.retry.limit, attemptTimeout: timeout.request || undefined },
    timeout: timeout.request ? false : undefined,
  };
}
