import { afterAll, describe, expect, jest, test } from "@jest/globals";
import { oauth2ClientCredentials, oauth2RefreshToken } from "@restproxy/core";
import { sendJson, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

// oidc-provider warns of its in-memory store.
jest.spyOn(console, "warn").mockImplementation(() => {});
const { CLIENT_SECRET: clientSecret, startAuthorizationServer } =
  await import("../examples/authorization-server.js");
const authorization = await startAuthorizationServer();
const { tokenUrl } = authorization;
afterAll(() => authorization.close());

describe.each(transports)("$name against oidc-provider", ({ createClient }) => {
  async function setUp(auth, delay = () => 0) {
    const revoked = new Set();
    const server = await serve(async ({ headers }, response) => {
      const ok = !revoked.has(headers.authorization) && (await authorization.accepts(headers.authorization));
      setTimeout(() => sendJson(response, ok, ok ? 200 : 401), ok ? 0 : delay());
    });
    const before = authorization.tokenRequests;
    return {
      api: createClient(server.url, { auth }),
      revoke: () => revoked.add(server.last.headers.authorization),
      tokenRequests: () => authorization.tokenRequests - before,
    };
  }
  const many = (count, call) => Promise.all(Array.from({ length: count }, call));

  test.each(["basic", "body"] as const)(
    "client credentials with %s authentication, and a secret of reserved characters",
    async (clientAuth) => {
      const { api, tokenRequests } = await setUp(
        oauth2ClientCredentials({
          tokenUrl,
          clientId: clientAuth,
          clientSecret,
          clientAuth,
          scope: ["users.read"],
        }),
      );
      expect([await api.get(), await api.get(), tokenRequests()]).toEqual([true, true, 1]);
    },
  );

  test("a wrong secret is an AuthError with the server's reason", async () => {
    const { api } = await setUp(
      oauth2ClientCredentials({ tokenUrl, clientId: "basic", clientSecret: "wrong" }),
    );
    await expect(api.get()).rejects.toMatchObject({
      name: "AuthError",
      status: 401,
      error: "invalid_client",
    });
  });

  test("1,000 concurrent calls with an expired token make one token request", async () => {
    const refreshToken = await authorization.issueRefreshToken("basic");
    const { api, tokenRequests } = await setUp(
      oauth2RefreshToken({
        tokenUrl,
        clientId: "basic",
        clientSecret,
        refreshToken,
        accessToken: "old",
        expiresAt: 0,
      }),
    );
    expect(new Set(await many(1000, () => api.get()))).toEqual(new Set([true]));
    expect(tokenRequests()).toBe(1);
  }, 60_000);

  test("401s at scattered times make one refresh each round, with the rotated token", async () => {
    const refreshToken = await authorization.issueRefreshToken("basic");
    const saved = [];
    const options = { tokenUrl, clientId: "basic", clientSecret, refreshToken };
    let count = 0;
    const { api, revoke, tokenRequests } = await setUp(
      oauth2RefreshToken({ ...options, onTokenRefreshed: (token) => saved.push(JSON.stringify(token)) }),
      () => (count++ % 20) * 8,
    );
    await api.get();
    for (let round = 0; round < 2; round++) {
      revoke();
      await many(20, () => api.get());
    }
    expect([tokenRequests(), new Set(saved.map((text) => JSON.parse(text).refreshToken)).size]).toEqual([
      3, 3,
    ]);

    const restored = await setUp(oauth2RefreshToken({ ...options, ...JSON.parse(saved.at(-1)) }));
    expect([await restored.api.get(), restored.tokenRequests()]).toEqual([true, 0]);

    // The server does refuse a reused one, so a race above would have failed.
    await expect((await setUp(oauth2RefreshToken(options))).api.get()).rejects.toMatchObject({
      error: "invalid_grant",
    });
  });
});
