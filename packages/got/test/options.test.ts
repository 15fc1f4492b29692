import { inspect } from "node:util";
import { expect, test } from "@jest/globals";
import { createClient } from "@restproxy/got";
import got from "got";
import { failure, sendJson, serve } from "../../../test/support/server.js";

async function wrap(options, answer?) {
  const server = await serve(answer);
  return { server, api: createClient(got.extend({ prefixUrl: server.url, ...options }), { timeout: 5000 }) };
}
const reset = (_, response) => response.destroy();

test.each([
  { allowGetBody: true },
  { form: { a: 1 } },
  { isStream: true },
  { resolveBodyOnly: true },
  { cache: new Map() },
])("an instance with %p gets and posts", async (options) => {
  for (const hooks of [{}, { afterResponse: [(response) => response] }]) {
    const { api, server } = await wrap({ ...options, hooks });
    expect([await api.get(), await api.post([1]), server.last.text]).toEqual([
      { ok: true },
      { ok: true },
      "[1]",
    ]);
  }
});

test("throwHttpErrors: false turns no rejection into a success", async () => {
  const { api } = await wrap({ throwHttpErrors: false }, (_, response) => sendJson(response, {}, 404));
  await expect(api.get()).rejects.toMatchObject({ name: "HttpError", status: 404 });
});

test.each([
  [["ETIMEDOUT"], 1],
  [["ECONNRESET"], 2],
])("retry.errorCodes %j allows %d attempts after a reset", async (errorCodes, attempts) => {
  const { api, server } = await wrap({ retry: { limit: 1, errorCodes } }, reset);
  await failure(api.get());
  expect(server.requests).toHaveLength(attempts);
});

test("retry.maxRetryAfter ends a call that is told to wait longer", async () => {
  const { api, server } = await wrap({ retry: { maxRetryAfter: 500 } }, (_, response) =>
    sendJson(response, {}, 503, { "retry-after": "1" }),
  );
  await failure(api.get());
  expect(server.requests).toHaveLength(1);
});

test("encoding says how text is read", async () => {
  const { api } = await wrap({ encoding: "latin1" }, (_, response) =>
    response.end(Buffer.from('["\xe9"]', "latin1")),
  );
  expect(await api.get()).toEqual(["é"]);
});

test("our error carries what a beforeError hook sets, and shows no secret", async () => {
  const beforeError = [
    (error) => Object.assign(error, { message: "offline with SECRET", handled: true, sent: error.options }),
  ];
  const { api } = await wrap(
    { retry: { limit: 0 }, headers: { "x-key": "SECRET" }, hooks: { beforeError } },
    reset,
  );
  const error = await failure(api.get());
  expect(error).toMatchObject({
    name: "NetworkError",
    code: "ECONNRESET",
    message: "offline with ***",
    handled: true,
  });
  expect(inspect(error, { depth: 9 }) + JSON.stringify(error)).not.toContain("SECRET");
});
