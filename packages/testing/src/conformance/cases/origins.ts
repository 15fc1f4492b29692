import { bearerAuth, type Options } from "@restproxy/core";
import { collect, fails, holds, same } from "../checks.js";
import { inTurn, JSON_TYPE, ok, redirect, reply } from "../replies.js";
import { cases, type Seen } from "../rig.js";

const CREDENTIALS: Options = {
  auth: bearerAuth("SECRET"),
  headers: { "x-api-key": "SECRET", "accept-language": "mi" },
  params: { key: "SECRET" },
  cookies: { session: "SECRET" },
  configureRequest: (request) => (request.headers["x-signature"] = "SECRET"),
  middleware: [(request, next) => next({ ...request, headers: { ...request.headers, "x-trace": "SECRET" } })],
};

function hasNoCredentials({ url, headers }: Seen): void {
  const sent = JSON.stringify({ url, headers });
  holds(!sent.includes("SECRET"), `another origin gets no credential, but it got ${sent}`);
  same(headers["accept-language"], "mi");
}

export const originCases = cases(
  "Follow no redirect, and add no credentials of the library's own unless request.trusted is true.",
  {
    async "a redirect to another port gets no x-api-key, or any other credential"(rig) {
      const other = await rig.serve();
      await (
        await rig.serve(redirect(302, other.url), CREDENTIALS)
      ).api.get({}, { headers: { "x-call": "SECRET" } });
      hasNoCredentials(other.last);
    },
    async "a URL on another origin gets only the call's own headers"(rig) {
      const other = await rig.serve();
      const { api } = await rig.serve(ok, CREDENTIALS);
      await api.$path(new URL(other.url)).get({ page: 2 }, { headers: { "x-call": "mine" } });
      hasNoCredentials(other.last);
      same([other.last.url, other.last.headers["x-call"]], ["/?page=2", "mine"]);
    },
    async "a next page on another origin gets no credentials"(rig) {
      const other = await rig.serve(reply(200, JSON_TYPE, "[2]"));
      const { api } = await rig.serve(
        reply(200, { ...JSON_TYPE, link: `<${other.url}/2>; rel="next"` }, "[1]"),
        CREDENTIALS,
      );
      same(await collect(api.$paginate({ q: "SECRET" }, { headers: { "x-call": "SECRET" } })), [1, 2]);
      hasNoCredentials(other.last);
    },
    async "a redirect within the origin keeps the credentials"(rig) {
      const site = await rig.serve(inTurn(redirect(302, "/next"), ok), CREDENTIALS);
      await site.api.get();
      const { authorization, cookie, "x-api-key": key, "x-trace": trace } = site.last.headers;
      same([authorization, cookie, key, trace], ["Bearer SECRET", "session=SECRET", "SECRET", "SECRET"]);
    },
    async "a trusted origin gets the credentials"(rig) {
      const other = await rig.serve();
      await (
        await rig.serve(redirect(302, other.url), { ...CREDENTIALS, trustedOrigins: [other.url] })
      ).api.get();
      same([other.last.headers.authorization, other.last.headers["x-api-key"]], ["Bearer SECRET", "SECRET"]);
    },
    async "a body with default fields is not sent to another origin"(rig) {
      const other = await rig.serve();
      await fails(
        (await rig.serve(redirect(307, other.url), { fields: { key: "SECRET" } })).api.post(),
        "RedirectError",
      );
      same(other.requests.length, 0);
    },
  },
);
