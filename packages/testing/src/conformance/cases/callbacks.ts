import { bodyChunks, type Middleware } from "@restproxy/core";
import { collect, eventually, QUICK, rejection, same } from "../checks.js";
import { inTurn, ok, reply } from "../replies.js";
import { cases } from "../rig.js";

const copying: Middleware = (request, next) => next({ ...request });

export const callbackCases = [
  ...cases("Send what is in the request that send is given, and return a plain response object.", {
    async "configureRequest can change each attempt's URL, headers and body"(rig) {
      const { api, requests } = await rig.serve(inTurn(reply(503), ok), QUICK);
      let attempt = 0;
      await api.put("x", {
        async configureRequest(request) {
          request.url += `?try=${++attempt}`;
          request.headers["X-Try"] = `${attempt}`;
          request.body = Buffer.from("longer");
        },
      });
      same(
        requests.map(({ url, headers, text }) => `${url} ${headers["x-try"]} ${text}`),
        ["/?try=1 1 longer", "/?try=2 2 longer"],
      );
    },
    async "middleware can read a response and replace it"(rig) {
      const shout: Middleware = async (request, next) => {
        const response = await next(request);
        const text = Buffer.concat(await collect(bodyChunks(response))).toString();
        return { ...response, body: Buffer.from(text.replace("ok", "OK")) };
      };
      same(await (await rig.serve(ok, { middleware: [copying, shout] })).api.get(), { OK: true });
    },
  }),
  ...cases(
    "Close the connection when request.signal fires, or onAbort calls back.",
    {
      async "a copied request can still be aborted"(rig) {
        const controller = new AbortController();
        const site = await rig.serve(() => controller.abort("stop"), { middleware: [copying] });
        same(await rejection(site.api.get({}, { signal: controller.signal })), "stop");
        await eventually(() => site.last.closed, "the connection is closed");
      },
    },
    "abort",
  ),
];
