import { withAuth } from "./authenticate.js";
import type { CallCookies } from "./call-cookies.js";
import { withCallbacks } from "./callbacks.js";
import { withCookies } from "./cookies.js";
import { exchanges } from "./exchange.js";
import { withPlugins } from "./plugins.js";
import { withRedirects } from "./redirects.js";
import { withRetries } from "./retry.js";
import type { Step } from "./step.js";

/** The way of one call's request, from the outside in. `cookies` collects those that servers set. */
export function newDelivery(cookies: CallCookies): Step {
  const hop = withCookies(withAuth(withPlugins(exchanges())), cookies);
  return withRetries(withCallbacks(withRedirects(hop, cookies)));
}
