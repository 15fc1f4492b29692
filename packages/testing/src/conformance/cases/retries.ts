import type { DynamicClient, Options } from "@restproxy/core";
import { eventually, fails, holds, QUICK, same, stream } from "../checks.js";
import { cut, endless, inTurn, ok, reply, reset } from "../replies.js";
import { cases, type Case, type Handler } from "../rig.js";

/** The first answer is `first`. The call succeeds on a second request, or fails after one with the error named. */
function after(
  first: Handler,
  error: string | undefined,
  call: (api: DynamicClient) => Promise<unknown>,
  options: Options = QUICK,
): Case["run"] {
  return async (rig) => {
    const { api, requests } = await rig.serve(inTurn(first, ok), options);
    if (error) await fails(call(api), error);
    else same(await call(api), { ok: true });
    same(
      requests.map(({ text }) => text),
      Array(error ? 1 : 2).fill(requests[0]!.text),
    );
  };
}

function waits(least: number, retryAfter: () => string): Case["run"] {
  return async (rig) => {
    const times: number[] = [];
    const { api } = await rig.serve((response, request) => {
      times.push(performance.now());
      (request.count > 1 ? ok : reply(429, { "retry-after": retryAfter() }))(response, request);
    }, QUICK);
    await api.get();
    holds(times[1]! - times[0]! >= least, `the retry waits ${least} ms or more`);
  };
}

/** Hangs up on the first request that comes over a used connection. */
function staleConnection(): Handler {
  const used = new Set<unknown>();
  let done = false;
  return (response, request) => {
    const stale = !done && used.has(request.socket);
    done ||= stale;
    used.add(request.socket);
    (stale ? reset : ok)(response, request);
  };
}

const get = (api: DynamicClient): Promise<unknown> => api.get();
const post = (api: DynamicClient): Promise<unknown> => api.post("x");
const busy = (retryAfter: string): Handler => reply(503, { "retry-after": retryAfter });

export const retryCases = [
  ...cases("Make exactly one exchange for each send: turn the library's retries off.", {
    "a GET is retried after a 503": after(reply(503), undefined, get),
    "a GET is retried after a reset": after(reset, undefined, get),
    "a GET is retried after a cut body": after(cut(), undefined, get),
    "a PUT is retried with its body": after(reply(502), undefined, (api) => api.put({ a: 1 })),
    "a Blob is sent again": after(reply(503), undefined, (api) => api.put(new Blob(["abc"]))),
    "a POST with an idempotency-key is retried": after(reply(503), undefined, (api) =>
      api.post("x", { headers: { "Idempotency-Key": "k" } }),
    ),
    "a POST is not retried after a 503": after(reply(503), "HttpError", post),
    "a POST is not retried after a reset": after(reset, "NetworkError", post),
    "a POST is not retried after a cut body": after(cut(), "NetworkError", post),
    "a 500 is not retried": after(reply(500), "HttpError", get),
    "retry: false makes one attempt": after(reset, "NetworkError", get, { retry: false }),
    "Retry-After as seconds is obeyed": waits(950, () => "1"),
    "Retry-After as a date is obeyed": waits(400, () => new Date(Date.now() + 1500).toUTCString()),
    "Retry-After as junk is passed over": after(busy("soon"), undefined, get),
    "Retry-After as a huge number ends the call": after(busy("9".repeat(30)), "HttpError", get),
    "Retry-After past the time left ends the call": after(busy("20"), "HttpError", get, {
      ...QUICK,
      timeout: 9000,
    }),
    async "by default a call makes three attempts"(rig) {
      const { api, requests } = await rig.serve(reply(503));
      await fails(api.get(), "HttpError", { status: 503 });
      same(requests.length, 3);
    },
    async "a GET survives a keep-alive socket that closes as it is reused"(rig) {
      const { api, requests } = await rig.serve(staleConnection(), QUICK);
      for (let count = 0; count < 5; count++) same(await api.get(), { ok: true });
      same(requests.length, 6);
    },
    async "a POST is not sent twice on a keep-alive socket that closes as it is reused"(rig) {
      const { api, requests } = await rig.serve(staleConnection(), QUICK);
      let failed = 0;
      for (let count = 0; count < 5; count++) if (!(await api.post(count, { result: true })).ok) failed++;
      same([failed, requests.map(({ text }) => text).join("")], [1, "01234"]);
    },
  }),
  ...cases(
    "Iterate request.body once for each send, and keep no copy to send again.",
    {
      "a one-shot body is not retried after a 503": after(reply(503), "HttpError", (api) =>
        api.put(stream("abc")),
      ),
      "a stream factory is sent again after a 503": after(reply(503), undefined, (api) =>
        api.put(() => stream("a", "bc")),
      ),
    },
    "streamed-uploads",
  ),
  ...cases(
    "Resolve at the headers, and free the connection when the body is cancelled or the signal fires.",
    {
      async "an endless 503 body is dropped before the retry"(rig) {
        const { api, requests } = await rig.serve(inTurn(endless(503), ok), QUICK);
        same(await api.get(), { ok: true });
        await eventually(() => requests[0]!.closed, "the first connection is closed");
      },
    },
    "streamed-responses",
    "abort",
  ),
];
