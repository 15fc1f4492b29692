import { createReadStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "@jest/globals";
import { file, multipart } from "@restproxy/core";
import { toFile } from "@restproxy/core/node";
import LegacyForm from "form-data";
import { collect, usageError } from "./support/fake.js";
import { listen, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const folder = mkdtempSync(join(tmpdir(), "restproxy-"));
const picture = join(folder, "a.png");
writeFileSync(picture, "png");
afterAll(() => rmSync(folder, { recursive: true }));

const fieldsOf = async ({ body, headers }) => {
  const form = await new Response(body, { headers: { "content-type": headers["content-type"] } }).formData();
  return [...form].map(([name, value]: any) => [name, value.name ?? value]);
};

describe.each(transports)("$name", ({ name, createClient }) => {
  test("a web stream that was read to its end is refused, and the rest of one is sent", async () => {
    const server = await serve();
    const api = createClient(server.url);
    const [read, started] = [ReadableStream.from(["a"]), ReadableStream.from(["head", "rest"])];
    await collect(read);
    const reader = started.getReader();
    await reader.read();
    reader.releaseLock();

    await expect(api.put(read)).rejects.toMatchObject(usageError(/read already/));
    await api.put(started);
    await api.put(ReadableStream.from([]));
    expect(server.requests.map(({ text }) => text)).toEqual(["rest", ""]);
  });

  test("a file stream gives a part its name", async () => {
    const server = await serve();
    await createClient(server.url).post(
      multipart({
        a: createReadStream(picture),
        b: file(createReadStream(picture), { type: "image/png" }),
        c: file(createReadStream(picture), { filename: "other.png" }),
      }),
    );
    expect(await fieldsOf(server.last)).toEqual([
      ["a", "a.png"],
      ["b", "a.png"],
      ["c", "other.png"],
    ]);
  });

  test.each([
    ["alone", (api, form) => api.post(form)],
    ["with its headers", (api, form) => api.post(form, { headers: form.getHeaders() })],
    [
      "under a label with no boundary",
      (api, form) => api.post(form, { headers: { "content-type": "multipart/form-data" } }),
    ],
    ["in multipart()", (api, form) => api.post(multipart(form))],
  ])("a form of the form-data package is sent %s, and only once", async (_, send) => {
    const server = await serve();
    const form = new LegacyForm();
    form.append("n", 1);
    form.append("f", createReadStream(picture));
    await send(createClient(server.url), form);
    expect(await fieldsOf(server.last)).toEqual([
      ["n", "1"],
      ["f", "a.png"],
    ]);
    await expect(send(createClient(server.url), form)).rejects.toMatchObject(usageError(/read already/));
  });

  test("a server that passes its request on can answer when upstream refuses it early", async () => {
    const upstream = await listen((message, response) =>
      message.once("data", () => response.writeHead(413).end()),
    );
    const api = createClient(upstream);
    const gateway = await listen(async (message, response) => {
      const { status = 502 } = await api.files.post(message, { result: true });
      response.writeHead(status).end("told");
    });

    const upload = request(gateway, { method: "POST" });
    const answered = new Promise<any>((resolve, reject) =>
      upload.on("response", resolve).on("error", reject),
    );
    upload.write(Buffer.alloc(100_000));
    const response = await answered;
    expect([response.statusCode, `${await collect(response)}`]).toEqual([413, "told"]);
    upload.destroy();
  });

  test("toFile does not replace a file with a part of it", async () => {
    const server = await serve(({ headers }, response) =>
      response.writeHead(206, { "content-range": `${headers.range.replace("=", " ")}/3` }).end("new"),
    );
    const path = join(folder, `${name}.txt`);
    const save = (range) => createClient(server.url).get({}, { as: toFile(path), headers: { range } });
    await save("bytes=1-2");
    writeFileSync(path, "old");
    for (const range of ["bytes=1-2", "bytes=0-1"])
      await expect(save(range)).rejects.toMatchObject(usageError(/not the whole file/));
    expect(readFileSync(path, "utf8")).toBe("old");
    await save("bytes=0-2");
    expect(readFileSync(path, "utf8")).toBe("new");
  });

  test("a zstd body is read rightly, or the error names the coding", async () => {
    // One frame with one raw block, which holds `[1]`.
    const frame = Buffer.from("28b52ffd20031900005b315d", "hex");
    for (const [type, as] of [["application/json"], ["text/plain", "text"], ["image/png"]]) {
      const server = await serve((_, response) =>
        response.writeHead(200, { "content-type": type, "content-encoding": "zstd" }).end(frame),
      );
      const outcome = await createClient(server.url).get({}, { as }).catch(String);
      expect(`${outcome}`).toMatch(/^(1|\[1]|91,49,93)$|^ParseError.*coding zstd/);
    }
  });

  if (name.endsWith("fetch")) {
    test("a GET with a body is refused, and names the transports that can send it", () =>
      expect(createClient("http://127.0.0.1:9").$request("GET", { body: {} })).rejects.toMatchObject(
        usageError(/undici/),
      ));
  }
});
