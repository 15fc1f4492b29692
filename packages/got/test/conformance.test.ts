import { describe, test } from "@jest/globals";
import { GotProxy } from "@restproxy/got";
import { conformanceCases } from "@restproxy/testing";
import got from "got";
import { kitOptions } from "../../../test/support/limits.js";

// The instance's own limit of 10 redirects would apply.
const wrapWith = (more) => (prefixUrl, options) =>
  new GotProxy(got.extend({ prefixUrl, maxRedirects: 20, ...more }), options);

describe("a wrapped instance", () => {
  for (const { name, run } of conformanceCases(wrapWith({}), kitOptions("got"))) test(name, run);
});

describe("a wrapped instance that has to buffer, for its afterResponse hook", () => {
  const wrap = wrapWith({ hooks: { afterResponse: [(response) => response] } });
  const usual = new Set(conformanceCases(wrap).map(({ name }) => name));
  for (const { name, run } of conformanceCases(wrap, kitOptions("got")))
    if (!usual.has(name)) test(name, run);
});
