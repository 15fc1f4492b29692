import { ParseError, sse, ValidationError } from "@restproxy/core";
import { describe, expect, test } from "@jest/globals";
import { failure, serve } from "../../../../test/support/server.js";
import { clientCode, fixture, load, packages } from "./support.js";

const JSON_TYPE = "application/json";
const written = new Map<string, Promise<string>>();
function depot(flags: string) {
  if (!written.has(flags))
    written.set(flags, clientCode(fixture("depot.yaml"), ...flags.split(" ").filter(Boolean)));
  return written.get(flags);
}

describe.each(Object.keys(packages))("on %s", (name) => {
  async function answering(type: string, body: string, flags = "", status = 200) {
    const server = await serve((_, response) =>
      response.writeHead(status, { "content-type": type }).end(body),
    );
    return load(await depot(flags), packages[name])({ baseUrl: server.url });
  }

  test.each(["", "123", '{"a":1}', "null"])("the text %j stays text, and bytes stay bytes", async (text) => {
    expect(await (await answering("text/plain", text)).log.get()).toBe(text);
    const bytes = await (await answering(JSON_TYPE, text)).label.get();
    expect([ArrayBuffer.isView(bytes), Buffer.from(bytes).toString()]).toEqual([true, text]);
  });

  test("a double is a number however it is written, and an int64 is exact", async () => {
    const api = await answering(
      JSON_TYPE,
      '{"id":9007199254740993,"serial":1,"weight":10000000000000000,"share":5}',
    );
    expect(await api.totals.get()).toEqual({ id: 9007199254740993n, serial: 1, weight: 1e16, share: 5 });
  });

  test("an unsafe integer that is typed number is refused, and the flag that it names admits it", async () => {
    const body = '{"id":1,"serial":9007199254740993}';
    const error = await failure((await answering(JSON_TYPE, body)).totals.get());
    expect(error).toBeInstanceOf(ParseError);
    expect(error.message).toMatch(/serial.*--int64-all/s);
    expect((await (await answering(JSON_TYPE, body, "--int64-all")).totals.get()).serial).toBe(
      9007199254740993n,
    );
  });

  test("--dates reads date-time fields, at any depth, and no others", async () => {
    const at = "2026-01-02T03:04:05Z";
    const body = JSON.stringify({ id: 1, city: at, sentAt: at, parts: [{ sentAt: at }] });
    const parcel = await (await answering(JSON_TYPE, body, "--dates")).parcels(1).get();
    expect(parcel).toEqual({ id: 1, city: at, sentAt: new Date(at), parts: [{ sentAt: new Date(at) }] });
    expect((await (await answering(JSON_TYPE, body)).parcels(1).get()).sentAt).toBe(at);
    const wrong = await answering(JSON_TYPE, '{"sentAt":"soon"}', "--dates");
    expect((await failure(wrong.parcels(1).get())).message).toContain("sentAt");
  });

  test("--validate checks a body before --dates, takes bigints, and leaves an HttpError alone", async () => {
    const flags = "--validate --dates";
    const right = await answering(JSON_TYPE, '{"id":1,"city":"a","sentAt":"2026-01-02T03:04:05Z"}', flags);
    expect((await right.parcels(1).get()).sentAt).toEqual(new Date("2026-01-02T03:04:05Z"));
    const large = await answering(
      JSON_TYPE,
      '{"id":9007199254740993,"serial":1,"weight":1,"share":5}',
      flags,
    );
    expect((await large.totals.get()).id).toBe(9007199254740993n);
    const wrong = await answering(JSON_TYPE, '{"id":1,"city":"a","parts":[{"id":2,"city":3}]}', flags);
    const error = await failure(wrong.parcels(1).get());
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.issues[0].path).toEqual(["parts", "0", "city"]);
    expect((await failure((await answering(JSON_TYPE, "[]", flags, 404)).parcels(1).get())).status).toBe(404);
  });

  test.each([
    ["rows", "application/x-ndjson", '{"n":1}\n', { n: 1 }],
    ["lines", "application/jsonl", '{"n":1}\n', { n: 1 }],
    ["events", "text/event-stream", 'data: {"n":1}\n\n', { data: { n: 1 } }],
    ["feed", "text/event-stream", 'data: {"n":1}\n\n', { data: { n: 1 } }],
  ])("%s gives its first record while the response is still open", async (path, type, text, first) => {
    const server = await serve((_, response) =>
      response.writeHead(200, { "content-type": type }).write(text),
    );
    const records = await load(await depot(""), packages[name])({ baseUrl: server.url })[path].get();
    expect((await records.next()).value).toMatchObject(first);
    expect(server.last.headers.accept.split(",")[0]).toBe(type);
    await records.return();
  });

  test("records get dates and validation, also where the stream is asked for", async () => {
    const text = 'data: {"n":1,"at":"2026-01-02T03:04:05Z"}\n\ndata: {"n":"2"}\n\n';
    const api = await answering("text/event-stream", text, "--validate --dates");
    const events = await api.chat.post(undefined, { as: sse({ json: true }) });
    expect((await events.next()).value.data.at).toEqual(new Date("2026-01-02T03:04:05Z"));
    expect(await failure(events.next())).toBeInstanceOf(ValidationError);
  });
});
