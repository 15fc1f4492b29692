// Takes the place of platform.ts in the build for runtimes that are not Node.
export { readResponse, requestInit } from "./standard.js";
