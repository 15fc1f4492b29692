import {
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "@jest/globals";
import { documentOf, eachInAProject, restproxy, returning } from "./support/command.js";
import { fixtures } from "./support/project.js";

const { generate, path, read, types, write } = eachInAProject();
const document = documentOf({ "/id": returning({ type: "integer", format: "int64" }) });

describe("the command line", () => {
  test("--help and --version go to standard output", async () => {
    expect(await types("--help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("--remote-refs"),
    });
    expect(await restproxy(".", ["--version"])).toEqual({ code: 0, stdout: "1.2.3\n", stderr: "" });
  });

  test.each([
    [[], "No command given"],
    [["tpyes", "a.yaml"], 'Unknown command "tpyes"'],
    [["types"], "Name the OpenAPI document"],
    [["types", "a.yaml", "a.ts"], "use --out"],
    [["types", "a.yaml", "--output", "a.ts"], "--output"],
    [["types", "a.yaml", "--out", ""], "--out cannot be empty"],
    [["types", "a.yaml", "--check"], "--check needs --out"],
    [["types", "a.yaml", "--name", "My Api"], "--name must be"],
    [["types", "a.yaml", "--name", "Date"], "--name must be"],
    [["types", "a.yaml", "--int64", "long"], "--int64 must be"],
    [["types", "http://"], "URL is not valid"],
  ])("%j is refused with exit code 2", async (args, message) => {
    expect(await restproxy(".", args)).toEqual({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(message),
    });
  });

  test("without --out, the code alone goes to standard output", async () => {
    const { stdout, stderr } = await generate(document, "api.json", "--name", "Shop");
    expect(stdout).toContain("export interface Shop extends rest.Resource {");
    expect(stderr).toBe("");
  });

  test("- reads standard input", async () => {
    const piped = await restproxy(path("."), ["types", "-"], [Buffer.from(JSON.stringify(document))]);
    expect(piped).toEqual(await generate(document));
  });

  test.each([
    ["bigint", "Get<number | bigint>", ""],
    ["number", "Get<number>", 'note: Create the client with { json: { bigIntegers: "number" } }.\n'],
    ["string", "Get<number | string>", 'note: Create the client with { json: { bigIntegers: "string" } }.\n'],
  ])("--int64 %s", async (choice, type, stderr) => {
    const result = await generate(document, "api.json", "--int64", choice);
    expect(result).toEqual({ code: 0, stdout: expect.stringContaining(type), stderr });
  });

  test("--preset lets calls leave out what the client supplies", async () => {
    const shop = join(fixtures, "shop.yaml");
    expect((await types(shop)).stdout).toContain('"Idempotency-Key": string');
    const { stdout } = await types(shop, "--preset", "idempotency-key");
    expect(stdout).toContain('"Idempotency-Key"?: string');
    expect(stdout).toContain("headers?: CreateProductHeaders");
  });
});

describe("--out", () => {
  test("makes the folder, and leaves a current file alone", async () => {
    expect(await generate(document, "api.json", "--out", "src/api.ts")).toMatchObject({
      code: 0,
      stdout: "",
    });
    expect(read("src/api.ts")).toBe((await types("api.json")).stdout);
    expect(readdirSync(path("src"))).toEqual(["api.ts"]);
    utimesSync(path("src/api.ts"), 1, 1);
    await types("api.json", "--out", "src/api.ts");
    expect(statSync(path("src/api.ts")).mtimeMs).toBe(1000);
  });

  test("writes through a link", async () => {
    write("real.ts", "old");
    symlinkSync("real.ts", path("link.ts"));
    await generate(document, "api.json", "--out", "link.ts");
    expect(lstatSync(path("link.ts")).isSymbolicLink()).toBe(true);
    expect(read("real.ts")).toContain("interface Api");
  });

  test("refuses the document itself, and a folder", async () => {
    expect((await generate(document, "api.json", "--out", "./api.json")).code).toBe(2);
    expect(JSON.parse(read("api.json"))).toEqual(document);
    expect(await types("api.json", "--out", ".")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("folder"),
    });
  });

  test("--check fails for a missing or stale file, and never writes", async () => {
    const check = () => types("api.json", "--out", "api.ts", "--check");
    write("api.json", document);
    expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining("api.ts is missing") });
    expect(existsSync(path("api.ts"))).toBe(false);

    await types("api.json", "--out", "api.ts");
    const asCheckedOutOnWindows = read("api.ts").replaceAll("\n", "\r\n");
    write("api.ts", asCheckedOutOnWindows);
    expect((await check()).code).toBe(0);

    write("api.json", documentOf({ "/id": returning({ type: "string" }) }));
    expect(await check()).toMatchObject({ code: 1, stderr: expect.stringContaining("api.ts is stale") });
    expect(read("api.ts")).toBe(asCheckedOutOnWindows);
  });
});

describe("the import", () => {
  test.each(["@restproxy/axios", "@restproxy/got", "@restproxy/undici", "restproxy"])(
    "is of %s where the project of --out depends on that",
    async (name) => {
      write("app/package.json", { dependencies: { [name]: "*", "@restproxy/core": "*" } });
      await generate(document, "api.json", "--out", "app/src/api.ts");
      expect(read("app/src/api.ts")).toContain(`import type * as rest from "${name}";`);
    },
  );

  test("follows --import", async () => {
    expect((await generate(document, "api.json", "--import", "restproxy/got")).stdout).toContain(
      '"restproxy/got"',
    );
  });

  test("is announced when it is a guess", async () => {
    const empty = mkdtempSync(join(tmpdir(), "restproxy-"));
    const { stderr } = await restproxy(empty, ["types", join(fixtures, "schemas.yaml")]);
    rmSync(empty, { recursive: true });
    expect(stderr).toContain("No restproxy package is installed");
  });
});

describe("notes", () => {
  test("give the options that most operations need, also in the interface's comment", async () => {
    const paths = { "/a/": returning(true), "/b/": returning(true), "/c": returning(true) };
    const { stdout, stderr } = await generate(documentOf(paths));
    expect(stderr).toBe("note: Create the client with { trailingSlash: true }.\n");
    expect(stdout).toContain("Create the client with { trailingSlash: true }.\n */\nexport interface Api");
    expect(stdout).toContain("rest.Get<unknown, undefined, { trailingSlash: false }>");
  });

  test.each([
    ["shop.yaml", '{ objects: "brackets" }'],
    ["oddities.yaml", '{ objects: "brackets" }'],
    ["legacy.yaml", '{ arrays: "comma" }'],
  ])("ask for the style with which the calls of %s are tested", async (name, style) => {
    expect((await types(join(fixtures, name))).stderr).toBe(
      `note: Create the client with { paramStyle: ${style} }.\n`,
    );
  });

  const piped = {
    schema: { properties: { a: { type: "array" } } },
    encoding: { a: { style: "pipeDelimited" } },
  };
  test.each([
    [{ "/a//b": { get: {} } }, "GET /a//b is left out"],
    [{ "/a/{x}": { get: {} }, "/a/{y}": { get: {} } }, "the same call as GET /a/{x}"],
    [{ "/{x}": { get: { parameters: [{ name: "x", in: "path", style: "matrix" }] } } }, "matrix"],
    [{ "/a": { options: {} } }, "OPTIONS has no verb"],
    [
      { "/a": { get: { requestBody: { required: true, content: { "text/plain": {} } } } } },
      "requires a body",
    ],
    [
      { "/a": { post: { requestBody: { content: { "application/x-www-form-urlencoded": piped } } } } },
      'writes "a"',
    ],
  ])("tell of what the types cannot hold: %j", async (paths, note) => {
    expect(await generate(documentOf(paths))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(note),
    });
  });
});
