import { getEventListeners } from "node:events";
import { eventually, fails, QUICK, rejection, same } from "../checks.js";
import { inTurn, ok, reply, reset, silent } from "../replies.js";
import { cases, type Handler } from "../rig.js";

const drip: Handler = (response) => {
  const timer = setInterval(() => response.write("."), 10);
  response.writeHead(200).on("close", () => clearInterval(timer));
};

export const timeCases = [
  ...cases("Leave time limits to the core: turn the library's own off, and never block the event loop.", {
    async "a silent server is a TimeoutError"(rig) {
      await fails((await rig.serve(silent)).api.get({}, { timeout: 50 }), "TimeoutError", { timeout: 50 });
    },
    async "a body that drips past the timeout is a TimeoutError"(rig) {
      await fails((await rig.serve(drip)).api.get({}, { timeout: 150 }), "TimeoutError", { timeout: 150 });
    },
    async "the timeout covers the waits between retries"(rig) {
      const { api } = await rig.serve(reply(503), { retry: { delay: () => 5000 }, timeout: 150 });
      await fails(api.get(), "TimeoutError", { timeout: 150 });
    },
    async "a signal that has fired sends nothing"(rig) {
      const { api, requests } = await rig.serve();
      same(await rejection(api.post("x", { signal: AbortSignal.abort("early") })), "early");
      await api.get();
      same(requests.length, 1);
    },
    async "an abort during back-off ends the call"(rig) {
      const controller = new AbortController();
      const delay = (): number => (setTimeout(() => controller.abort("stop"), 10), 60_000);
      const { api, requests } = await rig.serve(reply(503), { retry: { delay } });
      same(await rejection(api.get({}, { signal: controller.signal })), "stop");
      same(requests.length, 1);
    },
    async "no listener outlives a call"(rig) {
      const { signal } = new AbortController();
      const { api } = await rig.serve(inTurn(reset, reply(404), ok), { ...QUICK, signal });
      await Promise.all(Array.from({ length: 15 }, () => api.get({}, { result: true })));
      same(getEventListeners(signal, "abort").length, 0);
    },
  }),
  ...cases(
    "Close the connection when request.signal fires, or onAbort calls back, before or after the headers.",
    {
      async "an abort rejects with its reason, and closes the connection"(rig) {
        const controller = new AbortController();
        const reason = new Error("user left");
        const site = await rig.serve(() => controller.abort(reason));
        same(await rejection(site.api.get({}, { signal: controller.signal })), reason);
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "a client's signal stops a body that is being read"(rig) {
        const controller = new AbortController();
        const stall: Handler = (response) =>
          response.write("{", () => setTimeout(() => controller.abort("stop"), 50));
        const site = await rig.serve(stall, { signal: controller.signal });
        same(await rejection(site.api.get({}, { signal: new AbortController().signal })), "stop");
        await eventually(() => site.last.closed, "the connection is closed");
      },
      async "an attempt that times out is closed and retried"(rig) {
        const { api, requests } = await rig.serve(inTurn(silent, ok), {
          retry: { attemptTimeout: 400, delay: () => 0 },
        });
        same(await api.get(), { ok: true });
        await eventually(() => requests[0]!.closed, "the first connection is closed");
      },
    },
    "abort",
  ),
];
