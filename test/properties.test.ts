import { describe, expect, test } from "@jest/globals";
import { file, form, multipart, ndjson, sse } from "@restproxy/core";
import busboy from "busboy";
import fc from "fast-check";
import { collect } from "./support/fake.js";
import { serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const awkward = fc
  .array(fc.constantFrom(..."/\\?#%&=+;. '\"\r\n{}é😀", "%2e", "%2F", ".."))
  .map((pieces) => pieces.join(""));
const text = fc.oneof(awkward, fc.string({ unit: "binary" }), fc.string());
const check = (property) => fc.assert(property, { seed: 7, numRuns: 40 });

function readMultipart({ headers, body }) {
  const parts = [];
  const parser = busboy({ headers, defParamCharset: "utf8", preservePath: true });
  parser.on("field", (name, value) => parts.push({ name, value }));
  parser.on("file", (name, stream, { filename }) =>
    parts.push(stream.toArray().then((chunks) => ({ name, filename, bytes: [...Buffer.concat(chunks)] }))),
  );
  return new Promise((resolve, reject) =>
    parser
      .on("error", reject)
      .on("close", () => resolve(Promise.all(parts)))
      .end(body),
  );
}

describe.each(transports)("$name", ({ createClient }) => {
  test("any string as a segment or a param arrives unchanged, and never alters the route", async () => {
    const server = await serve();
    const api = createClient(`${server.url}/v1`);
    const segment = text.filter((value) => !["", ".", ".."].includes(value));
    await check(
      fc.asyncProperty(segment, text, text, async (id, name, value) => {
        await api
          .a(id)
          .$path("{id}/z")
          .post(form({ [name]: value }), { params: { [name]: value }, segments: { id } });
        const [path, query] = server.last.url.split("?");
        expect(path.split("/").map(decodeURIComponent)).toEqual(["", "v1", "a", id, id, "z"]);
        expect([query, server.last.text].map((pairs) => pairs.split("=").map(decodeURIComponent))).toEqual([
          [name, value],
          [name, value],
        ]);
      }),
    );
  });

  test("multipart is read back by an independent parser", async () => {
    const server = await serve();
    const api = createClient(server.url);
    // busboy takes a backslash for an escape, which browsers and we do not write.
    const name = fc
      .oneof(awkward, fc.string({ unit: "grapheme" }))
      .map((value) => `n${value.replaceAll("\\", "")}`);
    const escaped = (value) => value.replace(/["\r\n]/g, encodeURIComponent);
    await check(
      fc.asyncProperty(
        name,
        text,
        name,
        fc.uint8Array(),
        fc.boolean(),
        async (field, value, filename, bytes, streamed) => {
          const source = streamed ? new Blob([bytes]).stream() : bytes;
          await api.post(multipart({ [field]: [value, "\r\n--"], upload: file(source, { filename }) }));
          expect(await readMultipart(server.last)).toEqual([
            { name: escaped(field), value },
            { name: escaped(field), value: "\r\n--" },
            { name: "upload", filename: escaped(filename), bytes: [...bytes] },
          ]);
        },
      ),
    );
  });

  async function chunked(type) {
    let pieces;
    const server = await serve(async (_, response) => {
      response.writeHead(200, { "content-type": type });
      for (const piece of pieces)
        await new Promise((resolve) => response.write(piece, () => setImmediate(resolve)));
      response.end();
    });
    const api = createClient(server.url);
    return async (body, cuts, as) => {
      const bytes = Buffer.from(body);
      const ends = [...new Set([...cuts.map((cut) => 1 + (cut % bytes.length)), bytes.length])].sort(
        (a, b) => a - b,
      );
      pieces = bytes.length ? ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end)) : [];
      return collect(await api.get({}, { as }));
    };
  }
  const cuts = fc.array(fc.nat(), { maxLength: 25, size: "max" });
  const bom = fc.constantFrom("", "\ufeff");

  test("NDJSON gives the same records for any chunking", async () => {
    const read = await chunked("application/x-ndjson");
    const ending = fc.constantFrom("\n", "\r\n", "\n\n", "\r\n \r\n");
    await check(
      fc.asyncProperty(
        fc.array(fc.tuple(text, ending)),
        bom,
        fc.boolean(),
        cuts,
        async (rows, mark, trim, at) => {
          const body = rows.map(([value, end]) => JSON.stringify({ value }) + end).join("");
          expect(await read(mark + (trim ? body.trimEnd() : body), at, ndjson())).toEqual(
            rows.map(([value]) => ({ value })),
          );
        },
      ),
    );
  });

  test("SSE gives the same events for any chunking", async () => {
    const read = await chunked("text/event-stream");
    const data = fc.array(
      text.map((line) => line.replace(/[\r\n]/g, "")),
      { minLength: 1, maxLength: 3 },
    );
    await check(
      fc.asyncProperty(
        fc.array(data),
        fc.constantFrom("\n", "\r", "\r\n"),
        bom,
        cuts,
        async (events, end, mark, at) => {
          const body = events.flatMap((lines, id) => [
            `id: ${id}`,
            ": ping",
            ...lines.map((line) => `data: ${line}`),
            "",
          ]);
          expect(await read(mark + body.map((line) => line + end).join(""), at, sse())).toEqual(
            events.map((lines, id) => ({ event: "message", data: lines.join("\n"), id: `${id}` })),
          );
        },
      ),
    );
  });
});
