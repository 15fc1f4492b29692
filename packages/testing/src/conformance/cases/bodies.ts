import { content, file, form, json, multipart, type DynamicClient } from "@restproxy/core";
import { holds, same } from "../checks.js";
import { cases, type Case } from "../rig.js";

const TEXT = "text/plain; charset=utf-8";
const JSON_UTF8 = "application/json; charset=utf-8";
const FORM = "application/x-www-form-urlencoded";
const BINARY = "application/octet-stream";

function sends(
  type: string | undefined,
  text: string,
  call: (api: DynamicClient) => Promise<unknown>,
): Case["run"] {
  return async (rig) => {
    const site = await rig.serve();
    await call(site.api);
    const { headers } = site.last;
    const boundary = /boundary=(.+)/.exec(headers["content-type"] ?? "")?.[1] ?? "no boundary";
    same(
      [headers["content-type"]?.replace(boundary, "B"), site.last.text.replaceAll(boundary, "B")],
      [type, text],
    );
    same(headers["content-length"], `${site.last.body.length}`);
  };
}

function lines(...all: string[]): string {
  return all.map((line) => `${line}\r\n`).join("");
}

export const bodyCases = [
  ...cases("Send request.body's own bytes, with the content-type and content-length of request.headers.", {
    "an object is JSON": sends(JSON_UTF8, '{"summary":"unit_testing"}', (api) =>
      api.calendars.post({ summary: "unit_testing" }),
    ),
    "an array is JSON, and a bigint a bare number": sends(JSON_UTF8, '[9007199254740993,"é"]', (api) =>
      api.put([9007199254740993n, "é"]),
    ),
    "json() quotes a string": sends(JSON_UTF8, '" a "', (api) => api.post(json(" a "))),
    "a string is text": sends(TEXT, " héllo ", (api) => api.post(" héllo ")),
    "a string under a JSON label is not touched": sends("application/json", " {not json ", (api) =>
      api.post(content(" {not json ", "application/json")),
    ),
    "zero is text": sends(TEXT, "0", (api) => api.patch(0)),
    "an empty string is a body": sends(TEXT, "", (api) => api.post("")),
    "a view sends only its own bytes": sends(BINARY, "abc", (api) =>
      api.post(new TextEncoder().encode("SSabcSS").subarray(2, 5)),
    ),
    "an ArrayBuffer is bytes": sends(BINARY, "abc", (api) => api.post(Uint8Array.of(97, 98, 99).buffer)),
    "a POST with no body has no content-type": sends(undefined, "", (api) => api.post()),
    "a PUT with no body has no content-type": sends(undefined, "", (api) => api.put()),
    "form() is a form": sends(FORM, "a=1%202&b=x&b=y", (api) => api.post(form({ a: "1 2", b: ["x", "y"] }))),
    "URLSearchParams is a form": sends(FORM, "a=%2B", (api) => api.post(new URLSearchParams({ a: "+" }))),
    "fields are the form of a POST with no body": sends(FORM, "a=1", (api) =>
      api.post(undefined, { fields: { a: 1 } }),
    ),
    "a DELETE can have a body": sends(JSON_UTF8, '{"ids":[1]}', (api) =>
      api.delete({}, { body: { ids: [1] } }),
    ),
    async "every byte value arrives"(rig) {
      const site = await rig.serve();
      const bytes = Buffer.from(Array.from({ length: 1 << 20 }, (_, index) => index % 256));
      await site.api.put(bytes);
      holds(site.last.body.equals(bytes), "a binary body of 1 MiB arrives unchanged");
    },
    async "a GET has no length and no framing"(rig) {
      const site = await rig.serve();
      await site.api.get();
      same(
        [site.last.headers["content-length"], site.last.headers["transfer-encoding"]],
        [undefined, undefined],
      );
    },
  }),
  ...cases(
    "request.body may be a Blob. Iterate it with bodyChunks(request), and keep the core's content-type.",
    {
      "a Blob has its own type": sends("image/png", "png", (api) =>
        api.post(new Blob(["png"], { type: "image/png" })),
      ),
      "a Blob can be relabelled": sends("text/csv", "a,b", (api) =>
        api.post(content(new Blob(["a,b"], { type: "image/png" }), "text/csv")),
      ),
      "an empty Blob is a body": sends(BINARY, "", (api) => api.post(new Blob([]))),
      "multipart() is form data": sends(
        "multipart/form-data; boundary=B",
        lines(
          "--B",
          'Content-Disposition: form-data; name="a"',
          "",
          "1",
          "--B",
          'Content-Disposition: form-data; name="f"; filename="é%22.txt"',
          "Content-Type: text/csv",
          "",
          "x",
          "--B--",
        ),
        (api) => api.post(multipart({ a: 1, f: file("x", { filename: 'é".txt', type: "text/csv" }) })),
      ),
      "FormData is form data": sends(
        "multipart/form-data; boundary=B",
        lines(
          "--B",
          'Content-Disposition: form-data; name="f"; filename="blob"',
          `Content-Type: ${BINARY}`,
          "",
          "x",
          "--B--",
        ),
        (api) => {
          const data = new FormData();
          data.append("f", new Blob(["x"]));
          return api.post(data);
        },
      ),
      "a list of parts takes a subtype": sends(
        "multipart/related; boundary=B",
        lines(
          "--B",
          `Content-Type: ${JSON_UTF8}`,
          "",
          '{"name":"a"}',
          "--B",
          "Content-Type: image/png",
          "Content-Id: <1>",
          "",
          "png",
          "--B--",
        ),
        (api) =>
          api.post(
            multipart([{ name: "a" }, content("png", "image/png", { "content-id": "<1>" })], {
              subtype: "related",
            }),
          ),
      ),
    },
  ),
];
