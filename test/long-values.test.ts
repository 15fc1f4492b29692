// V8 stops optimising patterns in a process that has compiled many, and they then take more stack. A flag forces that
// state, so these tests need a process of their own, and run on the built packages.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "@jest/globals";
import { runModule } from "./support/run-module.js";
import { serve } from "./support/server.js";

const folder = mkdtempSync(join(tmpdir(), "long-values-"));
afterAll(() => rmSync(folder, { recursive: true }));

const FORM = "application/x-www-form-urlencoded";
const long = (unit) => unit.repeat(12_000_000 / unit.length);

/** Runs a script against a server that gives this body, and returns what the script prints. */
async function printed(type, body, script) {
  const server = await serve((_, response) => response.writeHead(200, { "content-type": type }).end(body));
  const source = `import { createClient } from "@restproxy/undici"; const url = "${server.url}"; ${script}`;
  return (await runModule(source, ["--no-regexp-optimization"])).trim();
}

test.each([
  ["escapes in JSON", "application/json", () => `{"a":"${long("\\n")}","password":"S3CRET"}`],
  ["white space in JSON", "application/json", () => `{${long(" ")}"password":"S3CRET"}`],
  ["an event", "text/event-stream", () => `data: ${long("a")}\n\ndata: {"password":"S3CRET"}`],
  ["an XML element", "text/xml", () => `<a><b>${long("a")}</b><password>S3CRET</password></a>`],
  ["a word", "text/plain", () => `${long("a")} /b?password=S3CRET`],
  ["a form's value", FORM, () => `a=${long("b")}&password=S3CRET`],
  ["a form's escapes", FORM, () => `a=${long("%41").repeat(2)}&password=S3CRET`],
])("a recording masks the secret after millions of characters: %s", async (_, type, bodyOf) => {
  const body = bodyOf();
  const script = `
    import { recording } from "@restproxy/testing";
    const path = ${JSON.stringify(join(folder, "long.har"))};
    const call = (plugin) => createClient(url, { plugins: [plugin] }).get({}, { as: "text" });
    const recorder = recording(path, { mode: "record" });
    await call(recorder);
    await recorder.flush();
    console.log((await call(recording(path, { mode: "replay" }))).slice(${body.indexOf("S3CRET")}));`;
  const rest = body.slice(body.indexOf("S3CRET")).replace("S3CRET", "***");
  expect(await printed(type, body, script)).toBe(rest);
});

test("a big integer after millions of digits is exact", async () => {
  const body = `{"digits":"${long("1")}","id":9007199254740993}`;
  const script = "console.log((await createClient(url).get()).id)";
  expect(await printed("application/json", body, script)).toBe("9007199254740993n");
});
