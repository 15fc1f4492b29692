export { conformanceCases, runConformance } from "./conformance/run.js";
