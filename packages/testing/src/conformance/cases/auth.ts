import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  oauth2ClientCredentials,
  type Authenticator,
} from "@restproxy/core";
import { fails, same, stream } from "../checks.js";
import { inTurn, JSON_TYPE, ok, reply } from "../replies.js";
import { cases, type Case } from "../rig.js";

function sends(auth: Authenticator, url: string, authorization?: string): Case["run"] {
  return async (rig) => {
    const site = await rig.serve(ok, { auth });
    await site.api.get();
    same([site.last.url, site.last.headers.authorization], [url, authorization]);
  };
}

const CHALLENGE = reply(401, { "www-authenticate": 'Basic realm="api"' });

export const authCases = [
  ...cases("Send the authorization header as given, and return a 401 like any other response.", {
    "a bearer token is sent under its scheme": sends(bearerAuth("t", { scheme: "OAuth" }), "/", "OAuth t"),
    "Basic credentials are UTF-8": sends(basicAuth("test", "123£"), "/", "Basic dGVzdDoxMjPCow=="),
    "a key is sent in the query": sends(
      apiKeyAuth({ query: "oauth_token", value: "a b" }),
      "/?oauth_token=a%20b",
    ),
    async "userinfo in the base becomes Basic auth"(rig) {
      const site = await rig.serve();
      await rig.client(site.url.replace("//", "//me:p%40ss@")).get();
      same(site.last.headers.authorization, `Basic ${btoa("me:p@ss")}`);
    },
    async "a 401 brings a new token, over the same transport, and one replay"(rig) {
      const tokens = await rig.serve((response, { count }) =>
        response.writeHead(200, JSON_TYPE).end(`{"access_token":"t${count}"}`),
      );
      const auth = oauth2ClientCredentials({ tokenUrl: tokens.url, clientId: "id", clientSecret: "secret" });
      const { api, requests } = await rig.serve(inTurn(CHALLENGE, ok), {
        auth,
        headers: { "x-api-key": "k" },
      });
      await api.post("x");
      same(
        requests.map(({ headers, text }) => `${headers.authorization} ${text}`),
        ["Bearer t1 x", "Bearer t2 x"],
      );
      same(
        [tokens.last.text, tokens.last.headers["x-api-key"]],
        ["grant_type=client_credentials", undefined],
      );
    },
  }),
  ...cases(
    "Return a 401 like any other response, also when the body was a stream.",
    {
      async "a one-shot body is not replayed after a 401"(rig) {
        const { api, requests } = await rig.serve(inTurn(CHALLENGE, ok), {
          auth: { authenticate() {}, onUnauthorized: () => true },
        });
        await fails(api.post(stream("abc")), "HttpError", { status: 401 });
        same(requests.length, 1);
      },
    },
    "streamed-uploads",
  ),
];
