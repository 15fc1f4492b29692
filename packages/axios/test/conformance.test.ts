import { describe, test } from "@jest/globals";
import { AxiosProxy } from "@restproxy/axios";
import { conformanceCases } from "@restproxy/testing";
import axios from "axios";
import { kitOptions } from "../../../test/support/limits.js";

// A wrapped instance differs in these defaults, on purpose. The options put them back, so that no case is skipped.
const USUAL = { retry: 2, paramStyle: {}, json: { bigIntegers: "bigint" }, redirects: 20 } as const;

describe.each(["http", "fetch"])("a wrapped instance with the %s adapter", (adapter) => {
  const wrap = (baseURL, options) =>
    new AxiosProxy(axios.create({ baseURL, adapter }), { ...USUAL, ...options });
  for (const { name, skip, run } of conformanceCases(wrap, kitOptions(`axios-${adapter}`))) {
    (skip ? test.skip : test)(name, run);
  }
});
