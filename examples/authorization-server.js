// A real OAuth2 server on loopback, for the examples and the tests.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "../tools/servers/oidc-provider.js";

export const CLIENT_SECRET = "s3cret: +/=&%20?#";

function client(id, method) {
  return {
    client_id: id,
    client_secret: CLIENT_SECRET,
    token_endpoint_auth_method: method,
    grant_types: ["client_credentials", "refresh_token", "authorization_code"],
    redirect_uris: ["https://127.0.0.1/unused"],
  };
}

/** It knows the clients `basic` and `body`, named for how they authenticate. Refresh tokens work only once. */
export async function startAuthorizationServer() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const provider = new Provider(issuer, {
    clients: [client("basic", "client_secret_basic"), client("body", "client_secret_post")],
    features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false } },
    scopes: ["offline_access", "users.read"],
    rotateRefreshToken: true,
    ttl: { AccessToken: 3600, ClientCredentials: 3600, RefreshToken: 3600, Grant: 3600 },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    cookies: { keys: ["unused"] },
    jwks: {
      keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })],
    },
  });
  let tokenRequests = 0;
  server.on("request", () => tokenRequests++).on("request", provider.callback());

  return {
    tokenUrl: `${issuer}/token`,
    get tokenRequests() {
      return tokenRequests;
    },
    /** Whether an `authorization` header holds a live token of this server's. */
    async accepts(header = "") {
      const token = header.replace(/^Bearer /, "");
      return (
        !!token &&
        !!((await provider.ClientCredentials.find(token)) ?? (await provider.AccessToken.find(token)))
      );
    },
    /** The refresh token that a user's sign-in would have given. */
    async issueRefreshToken(clientId) {
      const grant = new provider.Grant({ accountId: "user", clientId });
      grant.addOIDCScope("offline_access");
      const details = {
        accountId: "user",
        grantId: await grant.save(),
        scope: "offline_access",
        gty: "authorization_code",
      };
      return new provider.RefreshToken({ ...details, client: await provider.Client.find(clientId) }).save();
    },
    close: () => server.close().closeAllConnections(),
  };
}
