import type { ServerResponse } from "node:http";
import { createGzip } from "node:zlib";
import { ndjson, sse, type Progress } from "@restproxy/core";
import { collect, eventually, fails, holds, rejection, same, sleep } from "../checks.js";
import { endless, open, pour, reply, typed } from "../replies.js";
import { cases } from "../rig.js";

const ROW = '{"n":1}\n';

export const streamCases = [
  ...cases(
    "Resolve at the headers, and give the body as an async iterable that reads only as fast as it is read.",
    {
      async "as stream gives the bytes"(rig) {
        const body = await (await rig.serve(typed("image/png", "png"))).api.get({}, { as: "stream" });
        same(await new Response(body).text(), "png");
      },
      async "a record is delivered as soon as it arrives"(rig) {
        let held: ServerResponse | undefined;
        const { api } = await rig.serve((response) => (held = response).writeHead(200).flushHeaders());
        const rows = await api.get({}, { as: ndjson() });
        held!.write(ROW);
        same((await rows.next()).value, { n: 1 });
        held!.end('{"n":2}');
        same(await collect(rows), [{ n: 2 }]);
      },
      async "a POST's event stream ends at [DONE]"(rig) {
        const { api } = await rig.serve(
          open('data: {"text":"hi"}\n\ndata: [DONE]\n\n', { "content-type": "text/event-stream" }),
        );
        same(await collect(await api.post({ stream: true }, { as: sse({ json: true }) })), [
          { event: "message", data: { text: "hi" }, id: "" },
        ]);
      },
      async "a reader's bad status is an HttpError"(rig) {
        await fails(
          (await rig.serve(typed("text/plain", "no", 403))).api.get({}, { as: ndjson() }),
          "HttpError",
          { body: "no" },
        );
      },
      async "a cut stream is a NetworkError, after its records"(rig) {
        const site = await rig.serve(open(`${ROW}{"n":`));
        const rows = await site.api.get({}, { as: ndjson() });
        same((await rows.next()).value, { n: 1 });
        site.last.socket.destroy();
        await fails(rows.next(), "NetworkError", { code: "ECONNRESET", method: "GET" });
      },
      async "an endless line is a LimitError"(rig) {
        const rows = await (
          await rig.serve(endless(200))
        ).api.get({}, { as: ndjson({ maxRecordSize: 100_000 }) });
        await fails(collect(rows), "LimitError", { limit: 100_000 });
      },
      async "a slow reader holds the server back"(rig) {
        const sent = { bytes: 0 };
        const { api } = await rig.serve((response) => pour(response, ROW.repeat(8192), sent));
        const rows = await api.get({}, { as: ndjson() });
        await rows.next();
        for (let before = -1; before !== sent.bytes; await sleep(100)) before = sent.bytes;
        holds(sent.bytes < 64 << 20, `the server is held back, but it sent ${sent.bytes} bytes`);
        await rows.return?.();
      },
      async "the timeout ends at a stream's headers"(rig) {
        const { api } = await rig.serve((response) =>
          response.write(ROW, () => setTimeout(() => response.end(ROW), 600)),
        );
        same((await collect(await api.get({}, { as: ndjson(), timeout: 500 }))).length, 2);
      },
      async "download progress rises to the total"(rig) {
        const { api } = await rig.serve(reply(200, { "content-length": 1 << 20 }, new Uint8Array(1 << 20)));
        const events: Progress[] = [];
        await api.get({}, { as: "bytes", onDownloadProgress: (event) => events.push(event) });
        holds(
          events.length > 1 &&
            events.every((event, index) => !index || event.loaded > events[index - 1]!.loaded),
          "progress rises in steps",
        );
        same(events.at(-1), { loaded: 1 << 20, total: 1 << 20 });
      },
    },
    "streamed-responses",
  ),
  ...cases(
    "Decode a body as it arrives, not when it is whole.",
    {
      async "a compressed record is delivered as soon as it arrives"(rig) {
        const { api } = await rig.serve((response) => {
          const gzip = createGzip();
          gzip.pipe(response.writeHead(200, { "content-encoding": "gzip" }));
          gzip.write(ROW, () => gzip.flush());
        });
        const rows = await api.get({}, { as: ndjson() });
        same((await rows.next()).value, { n: 1 });
        await rows.return?.();
      },
    },
    "streamed-responses",
    "decoding",
  ),
  ...cases(
    "Close the connection when the body is cancelled or the signal fires, even while a read is waiting.",
    {
      async "break closes the connection"(rig) {
        const site = await rig.serve(open(ROW));
        for await (const row of await site.api.get({}, { as: ndjson() })) if (row) break;
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "cancelling an unread stream closes the connection"(rig) {
        const site = await rig.serve(open(ROW));
        await (await site.api.get({}, { as: "stream" })).cancel();
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "an abort stops a stream that is being read"(rig) {
        const controller = new AbortController();
        const site = await rig.serve(open(ROW));
        const rows = await site.api.get({}, { as: ndjson(), signal: controller.signal });
        await rows.next();
        setTimeout(() => controller.abort("stop"), 10);
        same(await rejection(rows.next()), "stop");
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "silence past idleTimeout is a TimeoutError"(rig) {
        const site = await rig.serve(open(ROW));
        await fails(collect(await site.api.get({}, { as: ndjson(), idleTimeout: 50 })), "TimeoutError", {
          timeout: 50,
        });
        await eventually(() => site.last.closed, "the connection is closed");
      },
    },
    "streamed-responses",
    "abort",
  ),
];
