import { inspect } from "node:util";
import { expect, jest, test } from "@jest/globals";
import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  oauth1,
  oauth2ClientCredentials,
  oauth2RefreshToken,
  oauth2Token,
} from "@restproxy/core";
import { fake, usageError } from "../../../test/support/fake.js";
import { failure } from "../../../test/support/server.js";

const GRANT = { tokenUrl: "https://auth.test/token", clientId: "id", clientSecret: "secret" };

test("a token function is asked before each request, and must give a token", async () => {
  const tokens = ["a", "b", undefined];
  const { api, requests } = fake({ auth: bearerAuth(async () => tokens.shift()) });
  await api.get();
  await api.get();
  await expect(api.get()).rejects.toMatchObject(usageError(/token of bearerAuth/));
  expect(requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer a", "Bearer b"]);
});

test("a key in the query is sent once, and is in neither $url nor the result's url", async () => {
  const site = fake({ auth: apiKeyAuth({ query: "key", value: "K" }) });
  expect([(await site.api.get({}, { result: true })).url, site.api.$url()]).toEqual([
    "https://api.test/v1",
    "https://api.test/v1",
  ]);
  await site.api.$path(new URL("https://api.test/next?key=K&page=2")).get();
  expect(site.last.url).toBe("https://api.test/next?page=2&key=K");
});

test("auth: false, or an authorization header of the call's or configureRequest's, turns a default off", async () => {
  const { api, requests } = fake({ auth: apiKeyAuth({ header: "X-Key", value: "K" }) });
  await api.get();
  await api.get({}, { auth: false });
  await api.get({}, { headers: { Authorization: "mine" } });
  await api.get({}, { configureRequest: (request) => (request.headers.Authorization = "mine") });
  expect(requests.map(({ headers }) => headers["x-key"])).toEqual(["K", undefined, undefined, undefined]);
});

test("a user's authenticator can fetch a token, and ask for one replay", async () => {
  const auth = {
    async authenticate(request, { send }) {
      request.headers.authorization = `${Buffer.from((await send({ method: "POST", url: "https://auth.test", headers: {} })).body)}`;
    },
    onUnauthorized: jest.fn(async () => true),
  };
  const { api, requests } = fake({ auth }, ({ bare }) => (bare ? { body: "ticket" } : { status: 401 }));
  await expect(api.get()).rejects.toMatchObject({ status: 401 });
  expect(requests.map(({ headers }) => headers.authorization)).toEqual([
    undefined,
    "ticket",
    undefined,
    "ticket",
  ]);
});

test.each([oauth2ClientCredentials(GRANT), oauth2Token(() => new Promise(() => {}))])(
  "a token request ends after 30 s",
  async (auth) => {
    jest.useFakeTimers();
    const call = failure(fake({ auth }, () => new Promise(() => {})).api.get());
    await jest.advanceTimersByTimeAsync(30_000);
    jest.useRealTimers();
    expect((await call).name).toBe("AuthError");
  },
);

test.each([
  [() => bearerAuth(undefined), /token of bearerAuth/],
  [() => basicAuth("a:b", "c"), /cannot hold ":"/],
  [() => basicAuth("a", undefined), /password/],
  [() => apiKeyAuth({ value: "k" } as any), /header or a query/],
  [() => oauth2ClientCredentials({ ...GRANT, clientSecret: undefined }), /clientSecret/],
  [() => oauth2ClientCredentials({ ...GRANT, tokenUrl: "auth.test" }), /tokenUrl/],
  [() => oauth2ClientCredentials({ ...GRANT, scopes: [] } as any), /no option "scopes"/],
  [
    () => oauth2RefreshToken({ ...GRANT, refreshToken: "r", accessToken: "a", expiresAt: "soon" }),
    /expiresAt/,
  ],
  [() => oauth1({ consumerKey: "k", signatureMethod: "RSA-SHA1" }), /privateKey/],
  [() => oauth1({ consumerKey: "k", consumerSecret: "s", nonce: "n" as any }), /functions/],
])("bad settings are refused at once: %s", (make, message) => expect(make).toThrow(message));

test("an inspected authenticator shows no secret", () => {
  const all = [
    bearerAuth("SECRET"),
    basicAuth("a", "SECRET"),
    apiKeyAuth({ query: "k", value: "SECRET" }),
    oauth1({ consumerKey: "k", consumerSecret: "SECRET" }),
  ];
  expect(inspect(all, { depth: 9, showHidden: true })).not.toContain("SECRET");
});
