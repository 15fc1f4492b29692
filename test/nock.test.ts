import { afterAll, afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { bearerAuth, multipart } from "@restproxy/core";
import nock from "nock";
import { transports } from "./support/transports.js";

// Nothing listens here, and nock refuses any connection besides.
const BASE = "http://127.0.0.1:9999";

beforeAll(() => nock.disableNetConnect());
afterEach(() => nock.cleanAll());
afterAll(() => nock.restore());

// nock does not intercept undici, which has a MockAgent of its own.
describe.each(transports.filter(({ name }) => name !== "undici"))("nock mocks $name", ({ createClient }) => {
  const api = createClient(`${BASE}/v1`, { auth: bearerAuth("t"), retry: { delay: () => 0 } });

  test("a GET with a query and a header", async () => {
    nock(BASE)
      .get("/v1/bills/SF%201")
      .query({ page: 2 })
      .matchHeader("authorization", "Bearer t")
      .reply(200, { id: 1 });
    expect(await api.bills("SF 1").get({ page: 2 })).toEqual({ id: 1 });
  });

  test("JSON and multipart bodies", async () => {
    nock(BASE)
      .post("/v1/a", { name: "x" })
      .reply(201, "made")
      .put("/v1/a", /name="b"\s+1/)
      .reply(204);
    expect(await api.a.post({ name: "x" })).toBe("made");
    expect(await api.a.put(multipart({ b: 1 }))).toBeUndefined();
  });

  test("a retry, a redirect and an error", async () => {
    nock(BASE)
      .get("/v1")
      .reply(503)
      .get("/v1")
      .reply(302, "", { location: "/gone" })
      .get("/gone")
      .reply(404, { message: "no" });
    await expect(api.get()).rejects.toMatchObject({
      name: "HttpError",
      status: 404,
      body: { message: "no" },
    });
  });
});
