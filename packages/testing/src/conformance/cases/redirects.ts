import { eventually, fails, same, stream } from "../checks.js";
import { endless, inTurn, ok, redirect, reply } from "../replies.js";
import { cases, type Case } from "../rig.js";

function becomes(status: number, from: string, to: string): Case["run"] {
  return async (rig) => {
    const site = await rig.serve(inTurn(redirect(status, "/next"), ok));
    same(await site.api.$request(from, { body: "x" }), { ok: true });
    const { method, url, text, headers } = site.last;
    const keeps = from === to;
    same([method, url, text, !!headers["content-type"]], [to, "/next", keeps ? "x" : "", keeps]);
  };
}

export const redirectCases = [
  ...cases("Follow no redirect: return the 3xx, with its location header as it came.", {
    "a 301 turns POST into GET": becomes(301, "POST", "GET"),
    "a 302 turns POST into GET": becomes(302, "POST", "GET"),
    "a 302 keeps PUT and its body": becomes(302, "PUT", "PUT"),
    "a 303 turns PUT into GET": becomes(303, "PUT", "GET"),
    "a 307 keeps POST and its body": becomes(307, "POST", "POST"),
    "a 308 keeps POST and its body": becomes(308, "POST", "POST"),
    async "a relative Location is resolved, and default params are not added again"(rig) {
      const site = await rig.serve(inTurn(redirect(302, "../c?x=1#part"), ok), { params: { key: "K" } });
      const result = await site.api.a.b.c.get({}, { result: true });
      same([site.last.url, result.ok && result.url], ["/a/c?x=1", `${site.url}/a/c?x=1`]);
    },
    async "raw UTF-8 in Location is followed"(rig) {
      const site = await rig.serve(inTurn(redirect(302, "/caf\xc3\xa9?q=\xe2\x82\xac"), ok));
      await site.api.get();
      same(site.last.url, "/caf%C3%A9?q=%E2%82%AC");
    },
    async "a repeated Location is followed once"(rig) {
      const site = await rig.serve(inTurn(reply(302, ["location", "/a", "location", "/a"] as never), ok));
      await site.api.get();
      same(site.last.url, "/a");
    },
    async "a redirect loop is a RedirectError"(rig) {
      const { api, requests } = await rig.serve(redirect(302, "/"));
      await fails(api.get(), "RedirectError");
      same(requests.length, 21);
    },
    async "with redirects: 0 a 302 is an ordinary status"(rig) {
      await fails(
        (await rig.serve(inTurn(redirect(302, "/a"), ok))).api.get({}, { redirects: 0 }),
        "HttpError",
        { status: 302 },
      );
    },
    async "a 302 with no Location is an ordinary status"(rig) {
      await fails((await rig.serve(reply(302))).api.get(), "HttpError", { status: 302 });
    },
    async "a Location that is no http URL is a RedirectError"(rig) {
      const { api } = await rig.serve(inTurn(redirect(302, "ftp://127.0.0.1/a"), redirect(302, "http://[")));
      await fails(api.get(), "RedirectError");
      await fails(api.get(), "RedirectError");
    },
  }),
  ...cases(
    "Follow no redirect, and iterate request.body once for each send.",
    {
      async "a one-shot body on a 307 is a RedirectError"(rig) {
        const { api, requests } = await rig.serve(inTurn(redirect(307, "/next"), ok));
        await fails(api.post(stream("abc")), "RedirectError");
        same(requests.length, 1);
      },
      async "a stream factory follows a 307"(rig) {
        const site = await rig.serve(inTurn(redirect(307, "/next"), ok));
        await site.api.post(() => stream("abc"));
        same([site.last.url, site.last.text], ["/next", "abc"]);
      },
    },
    "streamed-uploads",
  ),
  ...cases(
    "Resolve at the headers, and free the connection when the body is cancelled or the signal fires.",
    {
      async "a redirect's endless body is dropped"(rig) {
        const { api, requests } = await rig.serve(inTurn(endless(302, { location: "/next" }), ok));
        same(await api.get(), { ok: true });
        await eventually(() => requests[0]!.closed, "the first connection is closed");
      },
    },
    "streamed-responses",
    "abort",
  ),
];
