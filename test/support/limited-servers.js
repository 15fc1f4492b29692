// Request handlers that enforce a rate limit, each with its own rule and dialect of headers.
import express, { rateLimit } from "../../tools/servers/express.js";

/** Each rule gives a function that spends one request, and says what is left and when there is more. */
const RULES = {
  fixed(limit, interval) {
    let [resetAt, used] = [0, 0];
    return (now) => {
      if (now >= resetAt) [resetAt, used] = [now + interval, 0];
      return { remaining: limit - ++used, resetIn: resetAt - now };
    };
  },
  sliding(limit, interval) {
    let times = [];
    return (now) => {
      times = times.filter((time) => time > now - interval);
      const remaining = limit - times.length - 1;
      if (remaining >= 0) times.push(now);
      return { remaining, resetIn: times[0] + interval - now };
    };
  },
  bucket(limit, interval) {
    let [tokens, last] = [limit, 0];
    return (now) => {
      [tokens, last] = [Math.min(limit, tokens + ((now - last) * limit) / interval), now];
      const remaining = Math.floor(tokens) - 1;
      if (remaining >= 0) tokens--;
      return { remaining, resetIn: ((limit - tokens) * interval) / limit };
    };
  },
};

const seconds = (time) => Math.ceil(time / 1000);
/** These servers' clocks are an hour behind. */
const SKEW = -3_600_000;
const byEpoch = (prefix, remaining, resetIn) => ({
  [`${prefix}-remaining`]: remaining,
  [`${prefix}-reset`]: seconds(Date.now() + SKEW + resetIn),
  date: new Date(Date.now() + SKEW).toUTCString(),
});
const DIALECTS = {
  github: (remaining, resetIn) => ({
    ...byEpoch("x-ratelimit", remaining, resetIn),
    "x-ratelimit-resource": "core",
  }),
  x: (remaining, resetIn) => byEpoch("x-rate-limit", remaining, resetIn),
  reddit: (remaining, resetIn) => ({
    "x-ratelimit-remaining": `${remaining}.0`,
    "x-ratelimit-reset": seconds(resetIn),
  }),
  discord: (remaining, resetIn) => ({
    "x-ratelimit-remaining": remaining,
    "x-ratelimit-reset-after": Math.ceil(resetIn) / 1000,
    "x-ratelimit-bucket": "ab12",
  }),
  openai: (remaining, resetIn) => ({
    "x-ratelimit-remaining-requests": remaining,
    "x-ratelimit-reset-requests": `0m${Math.ceil(resetIn) / 1000}s`,
  }),
  ietf: (remaining, resetIn) => ({
    ratelimit: `"day";r=9999;t=80000, "burst";r=${remaining};t=${seconds(resetIn)}`,
  }),
  silent: () => ({}),
};

const EXPRESS = {
  "draft-6": { standardHeaders: "draft-6", legacyHeaders: false },
  "draft-7": { standardHeaders: "draft-7", legacyHeaders: false },
  "draft-8": { standardHeaders: "draft-8", legacyHeaders: false },
  legacy: { standardHeaders: false, legacyHeaders: true },
};

export const KINDS = [
  ...Object.keys(EXPRESS).map((dialect) => `express ${dialect}`),
  ...[
    "fixed github",
    "fixed x",
    "fixed reddit",
    "fixed discord",
    "sliding ietf",
    "sliding discord",
    "bucket openai",
  ],
];

/** `kind` is a rule and a dialect. Replies are delayed unevenly, so that they arrive out of order. */
export function limitedHandler(kind, limit, interval) {
  const [rule, dialect] = kind.split(" ");
  const log = { accepted: [], refused: 0 };
  function accept(_, response) {
    log.accepted.push(Date.now());
    setTimeout(() => response.end(), (log.accepted.length * 7) % 11);
  }
  function refuse(_, response) {
    log.refused++;
    response.writeHead(dialect === "github" ? 403 : 429).end();
  }
  if (rule === "express")
    return {
      log,
      handler: express().use(
        rateLimit({ windowMs: interval, limit, handler: refuse, ...EXPRESS[dialect] }),
        accept,
      ),
    };

  const spend = RULES[rule](limit, interval);
  function handler(request, response) {
    const { remaining, resetIn } = spend(Date.now());
    for (const [name, value] of Object.entries(DIALECTS[dialect](Math.max(remaining, 0), resetIn)))
      response.setHeader(name, value);
    (remaining < 0 ? refuse : accept)(request, response);
  }
  return { log, handler };
}
