import type { Step } from "../call.js";
import { withAuth } from "./authenticate.js";
import { withCallbacks } from "./callbacks.js";
import { withCookies } from "./cookies.js";
import { exchange } from "./exchange.js";
import { withRedirects } from "./redirects.js";
import { withRetries } from "./retry.js";

/** The way of a request, from the outside in. */
export const deliver: Step = /* @__PURE__ */ [
  withRetries,
  withCallbacks,
  withRedirects,
  withCookies,
  withAuth,
].reduceRight<Step>((next, step) => step(next), exchange);
