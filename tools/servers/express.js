export { default } from "express";
export { rateLimit } from "express-rate-limit";
