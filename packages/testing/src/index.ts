export type {
  ConformanceCase,
  ConformanceOptions,
  ConformanceResult,
  Extra,
  Feature,
  ProxyFactory,
} from "./conformance/types.js";
export { MockProxy, type MockHandler, type MockReply, type MockRequest } from "./mock/mock-proxy.js";
export { conformanceCases, runConformance } from "./platform.js";
