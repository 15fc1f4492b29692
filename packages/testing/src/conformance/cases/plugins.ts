import { bearerAuth, type Plugin, type WireResponse } from "@restproxy/core";
import { eventually, fails, QUICK, rejection, same, sleep } from "../checks.js";
import { inTurn, JSON_TYPE, ok, redirect, reply, silent } from "../replies.js";
import { cases } from "../rig.js";

const MEND =
  "Make one exchange for each send(), with the request as it is given, and keep nothing between them.";

export const pluginCases = [
  ...cases(MEND, {
    async "a plug-in sees each exchange as it is sent, and why it is sent again"(rig) {
      const seen: unknown[] = [];
      const watcher: Plugin = {
        exchange(request, next, { template, resends, resendReason, context }) {
          const { authorization, cookie } = request.headers;
          seen.push([
            new URL(request.url).pathname,
            authorization,
            cookie,
            template,
            resends,
            resendReason,
            context.why,
          ]);
          return next(request);
        },
      };
      const auth = { ...bearerAuth("t"), onUnauthorized: () => true };
      const site = await rig.serve(inTurn(reply(503), redirect(302, "/b"), reply(401), ok), {
        ...QUICK,
        auth,
        cookies: { a: 1 },
        plugins: [watcher],
      });
      await site.api.users(7).get({}, { context: { why: "test" } });
      const exchanges = [["/users/7"], ["/users/7", "retry"], ["/b", "redirect"], ["/b", "unauthorized"]];
      same(
        seen,
        exchanges.map(([path, why], count) => [path, "Bearer t", "a=1", "/users/{}", count, why, "test"]),
      );
    },
    async "a plug-in may change the request, and send it twice"(rig) {
      const twice: Plugin = {
        async exchange(request, next) {
          (await next(request)).cancel?.();
          return next({ ...request, headers: { ...request.headers, "x-again": "1" } });
        },
      };
      const { api, requests } = await rig.serve(ok, { plugins: [twice] });
      same(await api.post("body"), { ok: true });
      same(
        requests.map(({ text, headers }) => [text, headers["x-again"]]),
        [
          ["body", undefined],
          ["body", "1"],
        ],
      );
    },
    async "a plug-in may answer by itself"(rig) {
      const answer: WireResponse = { status: 200, headers: JSON_TYPE, body: Buffer.from("[1]") };
      const { api, requests } = await rig.serve(ok, { plugins: [{ exchange: async () => answer }] });
      same([JSON.stringify(await api.get()), requests.length], ["[1]", 0]);
    },
    async "a plug-in cannot send to another origin"(rig) {
      const other = await rig.serve();
      const plugins: Plugin[] = [{ exchange: (request, next) => next({ ...request, url: other.url }) }];
      await fails((await rig.serve(ok, { plugins, trustedOrigins: [other.url] })).api.get(), "UsageError");
      same(other.requests.length, 0);
    },
    async "a plug-in's own error reaches the caller, and is not retried"(rig) {
      const mine = new Error("mine");
      const plugins: Plugin[] = [
        { exchange: (request, next) => next(request).then(() => Promise.reject(mine)) },
      ];
      const { api, requests } = await rig.serve(ok, { ...QUICK, plugins });
      same([(await rejection(api.get())) === mine, requests.length], [true, 1]);
    },
    async "attemptTimeout counts the network's time, and not a plug-in's"(rig) {
      const slow: Plugin = { exchange: (request, next) => sleep(600).then(() => next(request)) };
      const options = { plugins: [slow], retry: { limit: 1, attemptTimeout: 500, delay: () => 0 } };
      const { api, requests } = await rig.serve(inTurn(silent, ok), options);
      same([await api.get(), requests.length], [{ ok: true }, 2]);
    },
  }),
  ...cases(
    MEND,
    {
      async "a detached exchange outlives its call, and ends with its own signal"(rig) {
        const own = new AbortController();
        const background: Plugin = {
          async exchange(request, _next, info) {
            info.detach(request, own.signal).catch(() => {});
            return { status: 204, headers: {} };
          },
        };
        const { api, requests } = await rig.serve(silent, { plugins: [background] });
        await api.get();
        await eventually(() => requests.length, "the request arrives");
        same(requests[0]!.closed, false);
        own.abort();
        await eventually(() => requests[0]!.closed, "its connection is closed");
      },
    },
    "abort",
  ),
];
