import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, describe, expect, test } from "@jest/globals";
import { content, multipart } from "@restproxy/core";
import { fileFromPath, toFile } from "@restproxy/core/node";
import { sendJson, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const folder = mkdtempSync(join(tmpdir(), "restproxy-"));
const photo = join(folder, "my photo.png");
const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, index) => index % 251));
writeFileSync(photo, bytes);
afterAll(() => rmSync(folder, { recursive: true }));

test("a path with no file is refused by name", () => {
  expect(() => fileFromPath(join(folder, "missing"))).toThrow(/no file at .*missing/);
  expect(() => fileFromPath(folder)).toThrow(/no file/);
});

describe.each(transports)("$name", ({ createClient }) => {
  test("a file from disk has its name and length, and is sent again after a 503 with progress that only rises", async () => {
    const server = await serve((_, response) =>
      sendJson(response, {}, server.requests.length > 1 ? 200 : 503),
    );
    const loaded = [];
    const options = { retry: { delay: () => 0 }, onUploadProgress: (event) => loaded.push(event.loaded) };
    await createClient(server.url).put(
      multipart({ photo: fileFromPath(pathToFileURL(photo), { type: "image/png" }) }),
      options,
    );

    for (const { body, text, headers } of server.requests) {
      expect([body.includes(bytes), headers["content-length"]]).toEqual([true, `${body.length}`]);
      expect(text.slice(0, 200)).toContain('filename="my photo.png"\r\nContent-Type: image/png');
    }
    expect([server.requests.length, loaded.at(-1)]).toEqual([2, server.last.body.length]);
    expect(loaded).toEqual([...new Set(loaded)].sort((a, b) => a - b));
  });

  test("metadata and media go as multipart/related", async () => {
    const server = await serve();
    const body = multipart([{ name: "a.png" }, content(fileFromPath(photo), "image/png")], {
      subtype: "related",
    });
    await createClient(server.url).upload.o.post(body, { params: { uploadType: "multipart" } });

    const [, boundary] = /^multipart\/related; boundary=(.+)$/.exec(server.last.headers["content-type"]);
    const parts = server.last.body.toString("latin1").split(`--${boundary}`).slice(1, -1);
    expect(parts[0]).toBe('\r\nContent-Type: application/json; charset=utf-8\r\n\r\n{"name":"a.png"}\r\n');
    expect(parts[1].endsWith(`Content-Type: image/png\r\n\r\n${bytes.toString("latin1")}\r\n`)).toBe(true);
  });

  test("a download goes to disk in one line, and a cut one leaves the older file", async () => {
    const server = await serve(({ url }, response) =>
      url === "/whole" ? response.end(bytes) : response.write("part", () => response.destroy()),
    );
    const api = createClient(server.url, { retry: false });
    const path = join(mkdtempSync(join(folder, "out-")), "saved");

    expect(await api.whole.get({}, { as: toFile(path) })).toBe(bytes.length);
    await expect(api.cut.get({}, { as: toFile(path) })).rejects.toMatchObject({ name: "NetworkError" });
    expect([readFileSync(path).equals(bytes), readdirSync(join(path, ".."))]).toEqual([true, ["saved"]]);
  });
});
