import { AxiosProxy } from "@restproxy/axios";
import { FetchProxy } from "@restproxy/fetch";
import { GotProxy } from "@restproxy/got";
import { UndiciProxy } from "@restproxy/undici";
import nodeFetch from "node-fetch";

const proxies = {
  fetch: (url, options) => new FetchProxy(url, options),
  "node-fetch": (url, options) => new FetchProxy(url, { ...options, fetch: nodeFetch }),
  axios: (url, options) => new AxiosProxy(url, options),
  got: (url, options) => new GotProxy(url, options),
  undici: (url, options) => new UndiciProxy(url, options),
};

/** For `describe.each(transports)("$name", ({ createClient }) => ...)`. */
export const transports = Object.entries(proxies).map(([name, createProxy]) => ({
  name,
  createProxy,
  createClient: (url, options?): any => createProxy(url, options).client(),
}));

export { kitOptions, limitsOf } from "./limits.js";
