// Servers with rate limits, as plug-ins that answer by themselves. Under fake timers, a batch of a minute takes no time.
export const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

/** `answer(request)` gives `{ status, headers, body, delay }`. It runs when the request has come half of `roundTrip`. */
export function modelServer(answer, roundTrip = 4) {
  const log: { at: number; path: string; status: number }[] = [];
  async function exchange(request) {
    await pause(roundTrip / 2);
    const path = new URL(request.url).pathname;
    const { status = 200, headers = {}, body = "", delay = 0 } = answer({ ...request, path }) ?? {};
    log.push({ at: Date.now(), path, status });
    await (delay === Infinity ? new Promise(() => {}) : pause(roundTrip / 2 + delay));
    const texts = Object.entries(headers).map(([name, value]) => [name, `${value}`]);
    return { status, headers: Object.fromEntries(texts), body: Buffer.from(body) };
  }
  return { plugin: { exchange }, log, refusals: () => log.filter(({ status }) => status >= 400).length };
}

/** As nginx's `limit_req` with `nodelay`, and Traefik's `rateLimit`, which adds `retry-after: 1`. */
export function tokenBucket(perSecond, size, refusal: object = { status: 429 }) {
  let tokens = size;
  let filledAt = Date.now();
  return () => {
    tokens = Math.min(size, tokens + ((Date.now() - filledAt) * perSecond) / 1000);
    filledAt = Date.now();
    if (tokens < 1) return refusal;
    tokens--;
    return undefined;
  };
}

/** A fixed window that starts with its first request. With `isTold`, it states its counter. */
export function fixedWindow(limit, interval, isTold = false) {
  let resetAt = 0;
  let used = 0;
  return () => {
    if (Date.now() >= resetAt) [resetAt, used] = [Date.now() + interval, 0];
    const reset = Math.ceil((resetAt - Date.now()) / 1000);
    const remaining = Math.max(limit - ++used, 0);
    const told = {
      "x-ratelimit-limit": limit,
      "x-ratelimit-remaining": remaining,
      "x-ratelimit-reset": reset,
    };
    const headers = isTold ? told : {};
    return used > limit ? { status: 429, headers: { ...headers, "retry-after": reset } } : { headers };
  };
}

/** A sliding window that states, to the millisecond, when its oldest request leaves it. */
export function slidingWindow(limit, interval) {
  let times: number[] = [];
  return () => {
    times = times.filter((time) => time > Date.now() - interval);
    const isRefused = times.length >= limit;
    if (!isRefused) times.push(Date.now());
    const headers = {
      "x-ratelimit-remaining": limit - times.length,
      "x-ratelimit-reset-after": (times[0] + interval - Date.now()) / 1000,
    };
    return { status: isRefused ? 429 : 200, headers };
  };
}

/** Gives each key a limit of its own. */
export function limitsBy(keyOf, makeLimit) {
  const limits = new Map();
  return (request) => {
    const key = keyOf(request);
    if (!limits.has(key)) limits.set(key, makeLimit(key));
    return limits.get(key)(request);
  };
}
