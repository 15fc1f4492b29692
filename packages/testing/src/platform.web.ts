// Takes the place of platform.ts in the build for runtimes that are not Node, so that `MockProxy` works there.
import { UsageError } from "@restproxy/core";

function needsNode(): never {
  throw new UsageError(
    "the conformance kit starts servers, so it needs Node. Under jest, use its node environment.",
  );
}

export { needsNode as conformanceCases, needsNode as runConformance };
