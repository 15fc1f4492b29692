import type { CookieJar } from "@restproxy/core";
import { same } from "../checks.js";
import { inTurn, ok, redirect, reply } from "../replies.js";
import { cases } from "../rig.js";

const DATED = [
  "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Path=/",
  "b=2; Expires=Thu, 22 Oct 2099 07:28:00 GMT",
];

export const cookieCases = cases(
  "Return set-cookie as an array of its lines, never joined, and keep no cookies in the library.",
  {
    async "cookies are sent"(rig) {
      const site = await rig.serve(ok, { cookies: { a: 1 } });
      await site.api.get({}, { cookies: { b: "2" } });
      same(site.last.headers.cookie, "b=2; a=1");
    },
    async "two set-cookie lines with dates stay apart"(rig) {
      const result = await (
        await rig.serve(reply(200, { "set-cookie": DATED }))
      ).api.get({}, { result: true });
      same(result.ok && [result.cookies, [...result.headers.getSetCookie()]], [{ a: "1", b: "2" }, DATED]);
    },
    async "a cookie set by a 302 reaches the next hop, and no later call"(rig) {
      const { api, requests } = await rig.serve(
        inTurn(redirect(302, "/next", { "set-cookie": "session=1; HttpOnly" }), ok),
      );
      await api.login.post();
      await api.get();
      same(
        requests.map(({ headers }) => headers.cookie),
        [undefined, "session=1", undefined],
      );
    },
    async "a cookie set by a 302 does not reach another origin"(rig) {
      const other = await rig.serve();
      await (await rig.serve(redirect(302, other.url, { "set-cookie": "session=1" }))).api.get();
      same(other.last.headers.cookie, undefined);
    },
    async "an empty last set-cookie line loses no cookie"(rig) {
      const api = await rig.raw(
        "HTTP/1.1 200 OK\r\nSet-Cookie: a=1\r\nSet-Cookie:\r\nContent-Length: 0\r\n\r\n",
      );
      const result = await api.get({}, { result: true });
      same(result.ok && result.cookies, { a: "1" });
    },
    async "one name on two paths is two cookies, and a line with no = is none"(rig) {
      const lines = ["id=root; Path=/", "id=deep; Path=/a", "flag; Path=/"];
      const site = await rig.serve(inTurn(redirect(302, "/a/b", { "set-cookie": lines }), ok));
      await site.api.get();
      same(site.last.headers.cookie, "id=deep; id=root");
    },
    async "a jar is read and written on every hop"(rig) {
      const stored: string[] = [];
      const cookieJar: CookieJar = {
        getCookieString: async () => stored.map((line) => line.split(";")[0]).join("; "),
        setCookie: async (line) => stored.push(line),
      };
      const site = await rig.serve(inTurn(redirect(302, "/next", { "set-cookie": DATED }), ok), {
        cookieJar,
      });
      await site.api.get();
      same([stored, site.last.headers.cookie], [DATED, "a=1; b=2"]);
    },
  },
);
