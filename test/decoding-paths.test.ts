// A small compressed body is decoded in one call, and any other as a stream. The two must give the same results.
import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "@jest/globals";
import { decompress } from "@restproxy/core/node";
import * as viaFetch from "@restproxy/fetch";
import fc from "fast-check";
import { Agent } from "undici";
import { fake } from "./support/fake.js";
import { failure, serve } from "./support/server.js";
import { transports } from "./support/transports.js";

const QUICK = { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } };
const CODINGS = {
  gzip: ["gzip", gzipSync],
  br: ["br", (bytes) => brotliCompressSync(bytes, QUICK)],
  deflate: ["deflate", deflateSync],
  rawDeflate: ["deflate", deflateRawSync],
  twice: ["deflate, gzip", (bytes) => gzipSync(deflateSync(bytes))],
};
const DAMAGES = {
  none: (bytes) => bytes,
  cut: (bytes, at) => bytes.subarray(0, at % bytes.length),
  corrupt: (bytes, at) => bytes.map((byte, index) => (index === at % bytes.length ? byte ^ 0x55 : byte)),
  padded: (bytes) => Buffer.concat([bytes, Buffer.alloc(3)]),
  doubled: (bytes) => Buffer.concat([bytes, bytes]),
};

/** Bytes that repeat after `period`, so that a long period does not compress. */
function dataOf(size, period) {
  let state = 1;
  const unit = Buffer.alloc(Math.min(size, period) || 1).map(
    () => (state = (state * 48_271) % 2_147_483_647),
  );
  return Buffer.alloc(size, unit);
}

const reply = fc
  .record({
    coding: fc.constantFrom(...Object.keys(CODINGS)),
    size: fc.oneof(fc.nat(3000), fc.nat(3000), fc.constantFrom(0, 260_000, 270_000, 2 ** 21, 2 ** 21 + 1)),
    period: fc.constantFrom(7, 270_000),
    damage: fc.constantFrom("none", ...Object.keys(DAMAGES)),
    at: fc.nat(),
    status: fc.constantFrom(200, 200, 200, 400),
    slack: fc.constantFrom(Infinity, Infinity, 0, -1),
  })
  .map(({ coding, size, period, damage, at, status, slack }) => {
    const [label, encode] = CODINGS[coding];
    const body = Buffer.from(DAMAGES[damage](encode(dataOf(size, period)), at));
    const headers = { "content-encoding": label, "content-length": `${body.length}` };
    // A body that is both too large and damaged fails for whichever shows first.
    const maxResponseSize = damage === "none" ? Math.max(size + slack, 0) : Infinity;
    return { status, headers, body, maxResponseSize, damage, at };
  });

/** A body in two chunks. One in ten pauses between them, for longer than the rest of a small body is waited for. */
async function* piecesOf(bytes, at) {
  const cut = at % (bytes.length + 1);
  yield bytes.subarray(0, cut);
  if (at % 10 === 0) await sleep(30);
  yield bytes.subarray(cut);
}

async function outcomeOf(api, { maxResponseSize }) {
  const reports = [];
  const options = {
    as: "bytes",
    retry: false,
    maxResponseSize,
    onDownloadProgress: (report) => reports.push(report),
  };
  const outcome = await api.get({}, options).then(
    (bytes) => ({ bytes: Buffer.from(bytes).toString("latin1"), last: reports.at(-1) }),
    ({ name, code, status, limit }) => ({ name, code, status, limit }),
  );
  expect(reports.every(({ loaded }, index) => !index || loaded > reports[index - 1].loaded)).toBe(true);
  return outcome;
}

/** The outcome on an adapter that says `streamed`. With `true`, every body is decoded as a stream. */
function decodedAs(streamed, { status, headers, body }, input) {
  return outcomeOf(fake({}, () => decompress({ status, headers, body }, { streamed })).api, input);
}

test("any body, sound or not, gives the same bytes, last progress or error on both paths", async () => {
  const names = new Set();
  const property = fc.asyncProperty(reply, async (input) => {
    const expected = await decodedAs(true, input, input);
    const asOneChunk = { ...input, body: ReadableStream.from([input.body]) };
    const inPieces = { ...input, body: piecesOf(input.body, input.at) };
    expect(await decodedAs(false, input, input)).toEqual(expected);
    expect(await decodedAs(false, asOneChunk, input)).toEqual(expected);
    expect(await decodedAs(false, inPieces, input)).toEqual(expected);
    names.add(expected.name);
  });
  await fc.assert(property, { seed: 27, numRuns: 250 });
  expect(names).toEqual(new Set([undefined, "NetworkError", "LimitError", "HttpError"]));
});

test("a small body is decoded at once, unless the caller reads it as it arrives", () => {
  const response = { status: 200, headers: { "content-encoding": "gzip" }, body: gzipSync("a") };
  const isAtHand = (streamed) => ArrayBuffer.isView(decompress(response, { streamed }).body);
  expect([isAtHand(false), isAtHand(true)]).toEqual([true, false]);
});

test.each(transports)(
  "$name shows the progress and the excess of a small body that stalls",
  async ({ createClient }) => {
    const whole = gzipSync(dataOf(3000, 3000));
    const server = await serve((_, response) =>
      response
        .writeHead(200, { "content-encoding": "gzip", "content-length": whole.length })
        .write(whole.subarray(0, 2000)),
    );
    const api = createClient(server.url, { retry: false });
    expect(await failure(api.get({}, { maxResponseSize: 1000 }))).toMatchObject({ name: "LimitError" });
    const stop = new AbortController();
    const onDownloadProgress = ({ loaded }) => loaded && stop.abort(new Error("progress"));
    expect(await failure(api.get({}, { signal: stop.signal, onDownloadProgress }))).toBe(stop.signal.reason);
  },
);

// Outside jest's sandbox, the adapter always has a dispatcher, and reads a body at once if it came with the headers.
const onDispatcher = {
  name: "fetch on a dispatcher",
  createClient: (url) => viaFetch.createClient(url, { transport: { dispatcher: new Agent() } }),
};

test.each([...transports, onDispatcher])(
  "$name gives what the stream alone gives",
  async ({ name, createClient }) => {
    let current;
    const server = await serve((_, response) =>
      response.writeHead(current.status, current.headers).end(current.body),
    );
    const property = fc.asyncProperty(reply, async (input) => {
      // In jest's sandbox, fetch does its own decoding, which lets some damage through.
      fc.pre(name !== "fetch" || input.damage === "none");
      current = input;
      expect(await outcomeOf(createClient(server.url), input)).toEqual(await decodedAs(true, input, input));
    });
    await fc.assert(property, { seed: 27, numRuns: 30 });
  },
);
