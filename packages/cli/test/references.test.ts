import { pathToFileURL } from "node:url";
import { expect, test } from "@jest/globals";
import { sendJson, serve } from "../../../test/support/server.js";
import { documentOf, eachInAProject, returning } from "./support/command.js";

const { generate, path, types, write } = eachInAProject();
const referringTo = ($ref: string) => documentOf({ "/a": returning({ $ref }) });

test("paths, parameters and schemas may lie in other files, each relative to its own", async () => {
  write("paths/user list.yaml", {
    parameters: [{ $ref: "../shared.json#/page", description: "Nearer wins." }],
    ...returning({ $ref: "../models/user.yaml" }),
  });
  write("shared.json", {
    page: { name: "page", in: "query", description: "Far.", schema: { type: "integer" } },
  });
  write("models/user.yaml", Buffer.from("\uFEFFproperties: { boss: { $ref: user.yaml } }", "utf16le"));
  const { stdout } = await generate(documentOf({ "/users": { $ref: "paths/user%20list.yaml" } }));
  expect(stdout).toContain("export type User = {\n  boss?: User;\n};");
  expect(stdout).toContain("/** Nearer wins. */\n  page?: number;");
});

test("a fault in another file is shown in that file", async () => {
  write("models/user.yaml", "properties:\n  id:\n    type: int\n");
  expect((await generate(referringTo("models/user.yaml"))).stderr).toMatch(/^error: models.user\.yaml:3:5: /);
});

test("a missing file is shown at the reference", async () => {
  const { stderr } = await generate(referringTo("gone.yaml"), "api.json");
  expect(stderr).toMatch(
    /^error: api\.json:\d+:\d+: cannot follow "gone.yaml": gone.yaml: cannot be read: no such/,
  );
});

test("a $ref that no type depends on may be broken", async () => {
  const schema = { properties: { $ref: { type: "string" } }, example: { $ref: "not/a/file" } };
  const { code, stdout } = await generate(documentOf({ "/a": returning(schema) }));
  expect(code).toBe(0);
  expect(stdout).toContain("$ref?: string;");
});

test("a remote $ref is fetched only with --remote-refs, and then once", async () => {
  const server = await serve((_, response) =>
    sendJson(response, { a: { $ref: "#/b" }, b: { const: "far" } }),
  );
  write("api.json", referringTo(`${server.url}/far.json#/a`));
  expect(await types("api.json")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--remote-refs"),
  });
  expect(server.requests).toHaveLength(0);
  expect((await types("api.json", "--remote-refs")).stdout).toContain('export type B = "far";');
  expect(server.requests).toHaveLength(1);
});

test("a document may be a URL, and its references are relative to where it was found", async () => {
  const server = await serve(({ url }, response) => {
    if (url === "/latest") response.writeHead(302, { location: "/v2/api" }).end();
    else sendJson(response, url === "/v2/api" ? referringTo("user.json") : { const: url });
  });
  expect((await types(`${server.url}/latest`)).stderr).toContain("--remote-refs");
  expect((await types(`${server.url}/latest`, "--remote-refs")).stdout).toContain(
    'type User = "/v2/user.json"',
  );
});

test("a downloaded document cannot read a local file", async () => {
  write("private.json", { const: "private" });
  const server = await serve((_, response) =>
    sendJson(response, referringTo(pathToFileURL(path("private.json")).href)),
  );
  const result = await types(server.url, "--remote-refs");
  expect(result).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining("only to http(s) URLs") });
});

test("a failed download is explained without the URL's secrets", async () => {
  const server = await serve((_, response) => sendJson(response, {}, 403));
  expect((await types(`${server.url}/api?key=hush`)).stderr).toBe(
    `error: ${server.url}/api: cannot be read: the server answered 403 Forbidden\n`,
  );
  const { code, stderr } = await types(server.url.replace("//", "//me:hush@"));
  expect(code).toBe(1);
  expect(stderr).not.toContain("hush");
});
