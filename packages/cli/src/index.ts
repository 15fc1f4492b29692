export { run } from "./command.js";
