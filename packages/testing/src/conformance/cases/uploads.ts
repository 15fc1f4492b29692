import { createServer } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { Readable } from "node:stream";
import { content, file, multipart, type Progress } from "@restproxy/core";
import { eventually, fails, holds, rejection, same, stream } from "../checks.js";
import { cases, type Case } from "../rig.js";

function streams(method: string, source: () => unknown): Case["run"] {
  return async (rig) => {
    const site = await rig.serve();
    await site.api.$request(method, { body: source() });
    same([site.last.text, site.last.headers["transfer-encoding"]], ["one two", "chunked"]);
  };
}

function breaksLength(length: number): Case["run"] {
  return async (rig) => {
    const { api, requests } = await rig.serve();
    await fails(api.put(stream("one ", "two"), { headers: { "content-length": length } }), "UsageError");
    same(requests.length, 0);
  };
}

/** Up to 256 MiB, which is more than any socket buffers. */
function large(): Readable {
  let left = 4096;
  return new Readable({
    read() {
      this.push(left-- > 0 ? Buffer.alloc(1 << 16) : null);
    },
  });
}

export const uploadCases = [
  ...cases(
    "Write an async iterable body as it comes. With no content-length, send it chunked, on a DELETE too.",
    {
      "an async iterable is streamed": streams("POST", () => stream("one ", "", "two")),
      "a Node stream is streamed": streams("PUT", () => Readable.from(["one ", "two"])),
      "a web stream is streamed": streams("POST", () => new Blob(["one two"]).stream()),
      "a stream factory is streamed": streams("POST", () => () => stream("one two")),
      "a DELETE's stream is framed": streams("DELETE", () => stream("one ", "two")),
      async "a stream goes under its own type, with params"(rig) {
        const site = await rig.serve();
        await site.api.upload.o.post(content(stream("png"), "image/png"), {
          params: { uploadType: "media" },
        });
        same(
          [site.last.url, site.last.headers["content-type"], site.last.text],
          ["/upload/o?uploadType=media", "image/png", "png"],
        );
      },
      async "a stream with a content-length is not chunked"(rig) {
        const site = await rig.serve();
        await site.api.put(stream("one ", "two"), { headers: { "content-length": 7 } });
        const { headers, text } = site.last;
        same([text, headers["content-length"], headers["transfer-encoding"]], ["one two", "7", undefined]);
      },
      async "a multipart body with a stream in it is streamed"(rig) {
        const site = await rig.serve();
        await site.api.post(multipart({ f: file(stream("one ", "two")) }));
        holds(site.last.text.includes("\r\n\r\none two\r\n--"), "the part arrives whole");
      },
      async "a source may fill the same buffer again"(rig) {
        const site = await rig.serve();
        const buffer = Buffer.alloc(1);
        async function* source(): AsyncGenerator<Uint8Array> {
          for (const letter of "abc") yield buffer.fill(letter);
        }
        await site.api.post(source());
        same(site.last.text, "abc");
      },
      async "an upload starts before its source ends"(rig) {
        let started = false;
        const server = createServer((request, response) =>
          request.on("data", () => (started = true)).on("end", () => response.end()),
        );
        async function* source(): AsyncGenerator<string> {
          yield "one";
          await eventually(() => started, "the server has the first chunk before the second is made");
          yield "two";
        }
        await rig.client(await rig.listen(server)).post(source());
      },
      async "upload progress rises to the total"(rig) {
        const site = await rig.serve();
        const events: Progress[] = [];
        await site.api.post(new Uint8Array(300_000), { onUploadProgress: (event) => events.push(event) });
        holds(
          events.length > 1 &&
            events.every((event, index) => !index || event.loaded > events[index - 1]!.loaded),
          "progress rises in steps",
        );
        same([events.at(-1), site.last.body.length], [{ loaded: 300_000, total: 300_000 }, 300_000]);
      },
    },
    "streamed-uploads",
  ),
  ...cases(
    "When iterating request.body throws, destroy the request. Never end it as if the body were whole.",
    {
      "a stream shorter than its content-length is refused": breaksLength(8),
      "a stream longer than its content-length is refused": breaksLength(4),
      async "a source's own error reaches the caller, and no request is completed"(rig) {
        const { api, requests } = await rig.serve();
        const broken = new Error("disk failed");
        async function* source(): AsyncGenerator<string> {
          yield "one";
          throw broken;
        }
        same(await rejection(api.put(source)), broken);
        await api.get();
        same(
          requests.map(({ method }) => method),
          ["GET"],
        );
      },
    },
    "streamed-uploads",
  ),
  ...cases(
    "Resolve when the response comes, even if the upload is not done, and stop the upload on abort.",
    {
      async "a 413 in mid-upload is an HttpError, and closes the source"(rig) {
        const server = createServer((request, response) =>
          request.once("data", () => request.pause() && response.writeHead(413).end("too big")),
        );
        const source = large();
        await fails(rig.client(await rig.listen(server)).post(source), "HttpError", {
          status: 413,
          body: "too big",
        });
        await eventually(() => source.destroyed, "the source is closed");
      },
      async "a 413 for a large body of bytes frees the connection"(rig) {
        let closed = false;
        const server = createTcpServer((socket) => {
          socket.once("data", () =>
            socket.pause().write("HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n"),
          );
          // Reading on only later shows whether the client has hung up, or was still sending.
          socket
            .on("close", () => (closed = true))
            .once("data", () => setTimeout(() => socket.resume(), 200));
        });
        await fails(rig.client(await rig.listen(server)).post(new Uint8Array(32 << 20)), "HttpError", {
          status: 413,
        });
        await eventually(() => closed, "the connection is closed");
      },
      async "an abort in mid-upload closes the source and the connection"(rig) {
        const controller = new AbortController();
        let closed = false;
        const server = createServer((request) =>
          request.once("data", () => controller.abort("stop")).on("close", () => (closed = true)),
        );
        const source = new Readable({ read() {} });
        source.push("one");
        same(
          await rejection(rig.client(await rig.listen(server)).post(source, { signal: controller.signal })),
          "stop",
        );
        await eventually(() => source.destroyed && closed, "the source and the connection are closed");
      },
    },
    "streamed-uploads",
    "abort",
  ),
];
