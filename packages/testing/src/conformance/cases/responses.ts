import type { Options, StandardSchema } from "@restproxy/core";
import { fails, holds, same } from "../checks.js";
import { JSON_TYPE, ok, reply, typed } from "../replies.js";
import { cases, type Case, type Handler } from "../rig.js";

function gives(expected: unknown, handler: Handler, options?: Options): Case["run"] {
  return async (rig) => same(await (await rig.serve(handler)).api.get({}, options), expected);
}

function refuses(name: string, properties: object, handler: Handler): Case["run"] {
  return async (rig) => void (await fails((await rig.serve(handler)).api.post(), name, properties));
}

const JSON_LABEL = "application/json";
const dated: StandardSchema<Date> = {
  "~standard": { validate: (value) => ({ value: new Date(value as string) }) },
};

export const responseCases = [
  ...cases("Return the body's bytes as they came. Do not let the library decode text or parse JSON.", {
    "JSON is parsed": gives({ a: ["é"] }, typed(JSON_LABEL, '{"a":["é"]}')),
    "JSON under a +json type is parsed": gives(null, typed("application/vnd.api+json", "null")),
    "JSON under a text label is parsed": gives([1], typed("text/html", " [1]")),
    "a JSON string is not parsed twice": gives('{"a":1}', typed(JSON_LABEL, '"{\\"a\\":1}"')),
    "JSON after a byte-order mark is parsed": gives({ a: 1 }, typed(JSON_LABEL, '\ufeff{"a":1}')),
    "JSON in UTF-16 is parsed": gives(
      { a: "é" },
      typed(JSON_LABEL, Buffer.from('\ufeff{"a":"é"}', "utf16le")),
    ),
    "a big integer is exact": gives({ id: 9007199254740993n }, typed(JSON_LABEL, '{"id":9007199254740993}')),
    "json settings apply": gives(["9007199254740993", 2], typed(JSON_LABEL, "[9007199254740993,1]"), {
      json: { bigIntegers: "string", reviver: (_, value) => (value === 1 ? 2 : value) },
    }),
    "text that looks like a number stays text": gives("007", typed("text/plain", "007")),
    "a declared charset is honoured": gives(
      "café",
      typed("text/plain; charset=iso-8859-1", Uint8Array.of(0x63, 0x61, 0x66, 0xe9)),
    ),
    "windows-1252 has its euro sign": gives(
      "€",
      typed("text/plain; charset=windows-1252", Uint8Array.of(0x80)),
    ),
    "other types are bytes": gives(
      Uint8Array.of(0, 255, 128),
      typed("image/png", Uint8Array.of(0, 255, 128)),
    ),
    "as text leaves JSON unparsed": gives('{"ok":true}', ok, { as: "text" }),
    "as bytes leaves text undecoded": gives(
      Uint8Array.of(0xef, 0xbb, 0xbf, 97),
      typed("text/plain", "\ufeffa"),
      { as: "bytes" },
    ),
    "a schema's output is the result": gives(new Date(0), typed(JSON_LABEL, '"1970-01-01T00:00:00Z"'), {
      schema: dated,
    }),
    "broken JSON is a ParseError": refuses(
      "ParseError",
      { status: 200, text: "{oops" },
      typed(JSON_LABEL, "{oops"),
    ),
    "an HTML page is a ParseError": refuses(
      "ParseError",
      { status: 200 },
      typed("text/html", "<html>Sign in</html>"),
    ),
    async "as blob has the type"(rig) {
      const blob = await (await rig.serve(typed("image/png", "png"))).api.get({}, { as: "blob" });
      same([blob.type, await blob.text()], ["image/png", "png"]);
    },
    async "a large body arrives whole"(rig) {
      const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, name: "é😀" }));
      const body = await (await rig.serve(typed(JSON_LABEL, JSON.stringify(rows)))).api.get();
      holds(JSON.stringify(body) === JSON.stringify(rows), "2 MB of JSON arrives unchanged");
    },
    async "a body that ends with the connection arrives whole"(rig) {
      const text = "x".repeat(1 << 20);
      holds(
        (await (await rig.raw(`HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n${text}`)).get()) === text,
        "all of it arrives",
      );
    },
  }),
  ...cases(
    "Resolve as soon as the headers are in. Some responses have no body, whatever their headers say.",
    {
      "an empty body is undefined": gives(undefined, reply(200, JSON_TYPE)),
      "a 204 is undefined": gives(undefined, reply(204, JSON_TYPE)),
      "a 204 with a content-length is undefined": gives(undefined, reply(204, { "content-length": 5 })),
      "a 304 with a content-length is an HttpError": refuses(
        "HttpError",
        { status: 304, body: undefined },
        reply(304, { "content-length": 5 }),
      ),
      async "stray bytes after a 204 are passed over"(rig) {
        same(
          await (await rig.raw("HTTP/1.1 204 No Content\r\nContent-Length: 2\r\n\r\n{}")).post(),
          undefined,
        );
      },
      async "HEAD is undefined, and keeps its content-length"(rig) {
        const { api } = await rig.serve(reply(200, { ...JSON_TYPE, "content-length": 42 }));
        const result = await api.head({}, { result: true });
        same(result.ok && [result.data, result.headers.get("content-length")], [undefined, "42"]);
      },
    },
  ),
  ...cases("Resolve for every status, with its body. Do not let the library throw for one, or act on it.", {
    "a 404 is an HttpError with its body": refuses(
      "HttpError",
      { status: 404, body: { message: "no" } },
      typed(JSON_LABEL, '{"message":"no"}', 404),
    ),
    "a 502 labelled JSON keeps its HTML as text": refuses(
      "HttpError",
      { status: 502, body: "<h1>Bad</h1>" },
      typed(JSON_LABEL, "<h1>Bad</h1>", 502),
    ),
    "a problem document is parsed": refuses(
      "HttpError",
      { problem: { title: "No credit" } },
      typed("application/problem+json", '{"title":"No credit"}', 403),
    ),
    "a 407 is an HttpError": refuses("HttpError", { status: 407 }, reply(407)),
    "a status past 599 is an HttpError": refuses("HttpError", { status: 999 }, reply(999)),
    async "a 421 is not sent again"(rig) {
      const { api, requests } = await rig.serve(reply(421));
      await fails(api.post("x"), "HttpError", { status: 421 });
      same(requests.length, 1);
    },
    async "a result holds the error in place of rejecting"(rig) {
      const result = await (await rig.serve(reply(404))).api.get({}, { result: true });
      same(!result.ok && [result.status, result.error.name], [404, "HttpError"]);
    },
    async "as response takes any reason phrase"(rig) {
      const api = await rig.raw("HTTP/1.1 404 Non trouv\xe9\r\nContent-Length: 0\r\n\r\n");
      same((await api.get({}, { as: "response" })).status, 404);
    },
    async "as response gives any status, unread"(rig) {
      const response = await (
        await rig.serve(typed("text/plain", "gone", 410))
      ).api.get({}, { as: "response" });
      same([response.status, response.bodyUsed, await response.text()], [410, false, "gone"]);
    },
  }),
];
