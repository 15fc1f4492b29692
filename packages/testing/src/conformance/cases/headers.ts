import { fails, holds, same } from "../checks.js";
import { reply } from "../replies.js";
import { cases } from "../rig.js";

export const headerCases = [
  ...cases("Send request.headers as they are, and stop the library from adding its own.", {
    async "the default accept and user-agent are the core's"(rig) {
      const site = await rig.serve();
      await site.api.get();
      same(site.last.headers.accept, "application/json, text/json, text/x-json, text/javascript, */*;q=0.1");
      holds(/^restproxy\/\d/.test(`${site.last.headers["user-agent"]}`), "user-agent is restproxy/<version>");
    },
    async "a call's headers beat the client's in any letter case"(rig) {
      const site = await rig.serve(undefined, {
        headers: { "X-A": "client", "X-B": "kept", "X-C": "gone", "User-Agent": "mine" },
      });
      await site.api.get({}, { headers: { "x-a": "call", "x-b": undefined, "x-c": null } });
      const { headers } = site.last;
      same(
        [headers["x-a"], headers["x-b"], headers["x-c"], headers["user-agent"]],
        ["call", "kept", undefined, "mine"],
      );
    },
    async "an empty and a Latin-1 header value are sent"(rig) {
      const site = await rig.serve();
      await site.api.post("x", { headers: { "x-empty": "", "x-name": "café" } });
      same([site.last.headers["x-empty"], site.last.headers["x-name"]], ["", "café"]);
    },
    async "no header is added but those of the connection"(rig) {
      const site = await rig.serve();
      await site.api.get();
      same(
        Object.keys(site.last.headers)
          .filter((name) => name !== "connection" && name !== "accept-encoding")
          .sort(),
        ["accept", "host", "user-agent"],
      );
    },
    async "a header that HTTP forbids sends nothing"(rig) {
      const { api, requests } = await rig.serve();
      await fails(api.get({}, { headers: { "x-a": "1\r\nx-b: 2" } }), "UsageError");
      await fails(api.get({}, { headers: { "x a": "1" } }), "UsageError");
      same(requests.length, 0);
    },
  }),
  ...cases(
    "Return the status, the reason phrase and the headers, with lower-case names and Latin-1 values.",
    {
      async "a result has the status, headers and URL"(rig) {
        const { api, url } = await rig.serve(reply(201, { "X-Request-Id": "r1" }, "made"));
        const result = await api.items.post("x", { result: true });
        same(result.ok && [result.status, result.headers.get("x-request-id"), result.url], [
          201,
          "r1",
          `${url}/items`,
        ]);
      },
      async "a repeated response header is joined"(rig) {
        const { api } = await rig.serve(reply(200, { "x-tag": ["a", "b"] }));
        same((await api.get({}, { result: true })).headers?.get("x-tag"), "a, b");
      },
      async "a response header's bytes are read as Latin-1"(rig) {
        const api = await rig.raw("HTTP/1.1 200 OK\r\nX-Name: caf\xc3\xa9\r\nContent-Length: 0\r\n\r\n");
        same((await api.get({}, { result: true })).headers?.get("x-name"), "caf\xc3\xa9");
      },
      async "the reason phrase is the server's"(rig) {
        const api = await rig.raw("HTTP/1.1 418 Short And Stout\r\nContent-Length: 0\r\n\r\n");
        await fails(api.get(), "HttpError", { status: 418, statusText: "Short And Stout" });
      },
      async "an informational response is passed over"(rig) {
        const api = await rig.raw(
          "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi",
        );
        same(await api.get(), "hi");
      },
    },
  ),
];
