import { describe, test } from "@jest/globals";
import { conformanceCases } from "@restproxy/testing";
import { kitOptions, transports } from "./support/transports.js";

describe.each(transports)("$name", ({ name, createProxy }) => {
  for (const { name: behaviour, skip, run } of conformanceCases(createProxy, kitOptions(name))) {
    (skip ? test.skip : test)(behaviour, run);
  }
});
