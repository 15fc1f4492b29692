import { exec } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "@jest/globals";
import {
  apiKeyAuth,
  basicAuth,
  bearerAuth,
  content,
  form,
  oauth1,
  oauth2ClientCredentials,
  oauth2RefreshToken,
  oauth2Token,
} from "@restproxy/core";
import { logger } from "@restproxy/plugins";
import { createClient } from "@restproxy/undici";
import fc from "fast-check";
import { failure, sendJson, serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";

function logged(options = {}) {
  const entries = [];
  return { entries, plugins: [logger({ ...options, write: (text) => entries.push(text) })] };
}

describe.each(transports)("on $name", ({ createClient }) => {
  test("each exchange is one line, with why it was sent again", async () => {
    const server = await serve((_, response) =>
      [
        () => response.destroy(),
        () => response.writeHead(302, { location: "/b" }).end(),
        () => response.end(),
      ][server.requests.length - 1](),
    );
    const { entries, plugins } = logged();
    await createClient(server.url, { plugins, unmaskParams: ["page"], retry: { delay: () => 0 } }).a.get({
      page: 2,
      q: "x",
    });
    expect(
      entries.map((line) =>
        line
          .replace(server.url, "")
          .replace(/\d+ ms/, "ms")
          .replace(/Error \w+/, "Error"),
      ),
    ).toEqual([
      "GET /a?page=2&q=*** NetworkError ms",
      "GET /a?page=2&q=*** 302 ms (retry)",
      "GET /b 200 ms (redirect)",
    ]);
  });

  test("a stream is not held back, and its body is cut and escaped", async () => {
    let open;
    const server = await serve((_, response) => (open = response).write("a\u001b[2J\nGET forged"));
    const { entries, plugins } = logged({ detail: "bodies" });
    const reader = (await createClient(server.url, { plugins }).get({}, { as: "stream" })).getReader();
    await reader.read();
    open.end("x".repeat(50_000));
    while (!(await reader.read()).done);
    expect(entries[1]).toMatch(
      / body \d+ ms\n {2}< a\\u\{1b\}\[2J\\nGET forgedx{2032} … \(cut, of 50016 bytes\)$/,
    );
  });
});

test("no secret of any authenticator shows at any detail, even if the server echoes it", async () => {
  const server = await serve(({ url, headers, text }, response) =>
    url === "/token"
      ? sendJson(response, { access_token: "S3CRET-access", refresh_token: "S3CRET-next" })
      : sendJson(
          response,
          { seen: [url, Object.values(headers), text], user: { Password: { a: ["S3CRET"] } } },
          400,
          { "set-cookie": "s=S3CRET-new", location: url },
        ),
  );
  const secret = "S3CRET/+ =";
  const grant = { tokenUrl: `${server.url}/token`, clientId: "app", clientSecret: secret };
  const signer = {
    consumerKey: "S3CRET-key",
    consumerSecret: secret,
    token: "S3CRET-token",
    tokenSecret: secret,
    signatureMethod: "PLAINTEXT",
  } as const;
  const auths = [
    bearerAuth(secret),
    basicAuth("ann", secret),
    apiKeyAuth({ header: "x-odd", value: secret }),
    apiKeyAuth({ query: "k", value: secret }),
    oauth1(signer),
    oauth1({ ...signer, placement: "query" } as any),
    oauth2ClientCredentials(grant),
    oauth2RefreshToken({ ...grant, refreshToken: secret }),
    oauth2Token(() => ({ accessToken: "S3CRET-own" })),
  ];
  for (const detail of ["line", "headers", "bodies"]) {
    const { entries, plugins } = logged({ detail, curl: true });
    for (const auth of auths)
      await failure(
        createClient(server.url, {
          auth,
          plugins,
          unmaskParams: true,
          cookies: { sid: "S3CRET-cookie" },
        }).post(form({ a: 1 })),
      );
    expect(entries.length).toBeGreaterThanOrEqual(auths.length);
    expect(
      entries.filter((entry) => entry.includes("S3CRET") || entry.includes(btoa(`ann:${secret}`))),
    ).toEqual([]);
  }
});

test("fields with a secret's name are masked in every kind of body, and others are not", async () => {
  const server = await serve();
  const { entries, plugins } = logged({ detail: "bodies", curl: true });
  const fields = { author: "ann", password: 'S3CRET" &x', api_key: 53_535 };
  const bodies = [
    fields,
    { list: [{ token: [fields] }], author: "ann" },
    form(fields),
    content(
      '--b\r\ncontent-disposition: form-data; name="token"\r\n\r\nS3CRET\r\n--b\r\ncontent-disposition: form-data; name="author"\r\n\r\nann\r\n--b--',
      "multipart/form-data; boundary=b",
    ),
    content("<a><author>ann</author><s:Password>S3CRET</s:Password></a>", "text/xml"),
  ];
  for (const body of bodies) await createClient(server.url, { plugins }).post(body);
  const requests = entries.filter((entry) => entry.includes("curl"));
  expect(
    requests.map((entry) => [
      /S3CRET|53535\b(?!\/)/.test(entry.replaceAll(server.url, "")),
      entry.includes("ann"),
    ]),
  ).toEqual(Array(5).fill([false, true]));
});

test("the curl line sends the same request from a real shell, and runs nothing else", async () => {
  const server = await serve((_, response) => response.end());
  const cwd = mkdtempSync(join(tmpdir(), "curl-"));
  const pieces = [
    "'",
    '"',
    "$(touch ran)",
    "`touch ran`",
    "; touch ran #",
    "\\",
    "%s",
    "%",
    "-",
    "@ran",
    "!",
    "*",
    " ",
    "{a,b}",
    "[1-2]",
    "é",
    "a",
    "\t",
    "&",
  ];
  const text = (...more) =>
    fc.array(fc.constantFrom(...pieces, ...more), { maxLength: 6 }).map((all) => all.join(""));
  const wide = text("\n", "\r\n", "\0", "\u001b", "😀");
  const calls = fc.record({
    method: fc.constantFrom("GET", "HEAD", "POST", "PUT", "DELETE", "PATCH"),
    path: wide,
    query: wide,
    header: text(),
    body: fc.option(wide, { nil: undefined }),
  });
  const property = fc.asyncProperty(calls, async ({ method, path, query, header, body }) => {
    const { entries, plugins } = logged({ curl: true });
    const options = {
      params: { q: query },
      headers: { "x-note": header },
      body: ["GET", "HEAD"].includes(method) ? undefined : body,
    };
    await createClient(server.url, { plugins, unmaskParams: true })(`a${path}`).$request(method, options);
    const [, command, ...more] = entries[0].split("\n");
    await promisify(exec)(command, { cwd, env: { PATH: process.env.PATH, HOME: cwd } });
    const [ours, curls] = server.requests
      .slice(-2)
      .map(({ headers: { connection: _, "accept-encoding": __, ...headers }, ...rest }) => ({
        ...rest,
        headers,
      }));
    expect([curls, more, readdirSync(cwd)]).toEqual([ours, [], []]);
  });
  await fc.assert(property, { seed: 17, numRuns: 120 }).finally(() => rmSync(cwd, { recursive: true }));
});
