export { cache, type Cache, type CacheOptions } from "./cache/cache.js";
export { rateLimit } from "./rate-limit/rate-limit.js";
export type { RateLimitOptions, RateReading } from "./rate-limit/options.js";
export { logger, type LoggerOptions } from "./logger/logger.js";
