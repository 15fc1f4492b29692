import { describe, test } from "@jest/globals";
import { GotProxy } from "@restproxy/got";
import { conformanceCases } from "@restproxy/testing";
import got from "got";

describe("a wrapped instance", () => {
  // The instance's own limit of 10 redirects would apply.
  const wrap = (prefixUrl, options) => new GotProxy(got.extend({ prefixUrl, maxRedirects: 20 }), options);
  for (const { name, run } of conformanceCases(wrap)) test(name, run);
});
