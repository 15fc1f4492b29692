import http from "node:http";
import { describe, expect, test } from "@jest/globals";
import { bodyChunks, RestProxy } from "@restproxy/core";
import { conformanceCases, runConformance } from "@restproxy/testing";
import { HttpProxy } from "../../../examples/http-adapter.js";

async function whole(message) {
  const chunks = [];
  for await (const chunk of bodyChunks(message)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

test("the example adapter passes every case, of which there are 100 or more", async () => {
  const results = await runConformance((url, options) => new HttpProxy(url, options));
  expect(results.filter(({ status }) => status !== "passed")).toEqual([]);
  expect(new Set(results.map(({ name }) => name)).size).toBe(results.length);
  expect(results.length).toBeGreaterThanOrEqual(100);
}, 120_000);

test("an adapter that buffers and ignores the signal passes all but the features that it says it lacks", async () => {
  class Minimal extends RestProxy {
    protected async send(request) {
      const body = request.body && (await whole(request));
      const message: any = await new Promise((resolve, reject) =>
        http
          .request(request.url, { method: request.method, headers: request.headers }, resolve)
          .on("error", reject)
          .end(body),
      );
      const { statusCode: status, statusMessage: statusText, headers } = message;
      return { status, statusText, headers, body: await whole({ body: message }) };
    }
  }
  const lacks = ["decoding", "streamed-uploads", "streamed-responses", "abort"] as const;
  const results = await runConformance((url, options) => new Minimal(url, options), { lacks });
  expect(results.filter(({ status }) => status === "failed")).toEqual([]);
  expect(results).toContainEqual({
    name: "gzip is decoded",
    status: "skipped",
    message: "The adapter lacks decoding.",
  });
}, 120_000);

describe("a broken adapter fails, with a message that says what to mend", () => {
  const broken = (send) => (url, options) =>
    new (class extends HttpProxy {
      protected send(request) {
        return send(request, (changed = {}) => super.send({ ...request, ...changed }));
      }
    })(url, options);
  const after = (change) => async (_, send) => change(await send());

  test.each([
    [
      "follows redirects",
      "a redirect to another port gets no x-api-key, or any other credential",
      /Follow no redirect/,
      async (_, send) => {
        const response = await send();
        return response.headers.location ? send({ url: `${response.headers.location}/` }) : response;
      },
    ],
    [
      "retries",
      "a POST is not retried after a reset",
      /retries off/,
      (_, send) => send().catch(() => send()),
    ],
    [
      "throws for a status",
      "a 404 is an HttpError with its body",
      /every status/,
      after((response) => (response.status < 400 ? response : Promise.reject(new Error("404")))),
    ],
    [
      "joins set-cookie",
      "two set-cookie lines with dates stay apart",
      /never joined/,
      after((response) => ({
        ...response,
        headers: { "set-cookie": response.headers["set-cookie"].join(", ") },
      })),
    ],
    [
      "sends a view's whole buffer",
      "a view sends only its own bytes",
      /own bytes/,
      ({ body }, send) => send({ body: new Uint8Array(body.buffer), headers: {} }),
    ],
    [
      "rewrites the query",
      "a typed query stays as typed",
      /byte for byte/,
      ({ url }, send) => send({ url: url.replace(/\?.*/, (query) => `?${new URLSearchParams(query)}`) }),
    ],
    [
      "ignores the signal",
      "an abort rejects with its reason, and closes the connection",
      /Close the connection/,
      (_, send) => send({ signal: new AbortController().signal }),
    ],
    [
      "buffers responses",
      "a record is delivered as soon as it arrives",
      /Resolve at the headers/,
      after(async (response) => ({ ...response, body: await whole(response) })),
    ],
    [
      "hides a cut body",
      "a body short of its content-length is ECONNRESET",
      /throw it from the body/,
      after(async (response) => ({ ...response, body: await whole(response).catch(() => null) })),
    ],
    [
      "keeps content-encoding",
      "a decoded body has lost its coding and length headers",
      /decoding/,
      after((response) => ({ ...response, headers: { "content-encoding": "gzip" } })),
    ],
  ])("one that %s", async (_, name, mend, send) => {
    const find = (factory) =>
      conformanceCases(factory, { timeout: 1500 }).find((known) => known.name === name);
    await expect(find(broken(send)).run()).rejects.toThrow(mend);
    await find(broken((_, send) => send())).run();
  });

  test("runConformance reports it in place of rejecting", async () => {
    const factory = broken(after((response) => ({ ...response, status: 200 })));
    const name = "a 404 is an HttpError with its body";
    const skip = Object.fromEntries(
      conformanceCases(factory)
        .filter((known) => known.name !== name)
        .map((known) => [known.name, "not now"]),
    );
    expect((await runConformance(factory, { skip })).filter(({ status }) => status !== "skipped")).toEqual([
      { name, status: "failed", message: expect.stringContaining("To mend it: Resolve for every status") },
    ]);
  });
});

test("a skip that names no case is refused", () => {
  expect(() => conformanceCases((url) => new HttpProxy(url), { skip: { typo: "why" } })).toThrow(
    /no case or feature named "typo"/,
  );
});
