import { expect, test } from "@jest/globals";
import { createClient } from "@restproxy/fetch";
import { serve } from "../../../test/support/server.js";
import { options, requests } from "./fixtures/oddities.calls.js";

test.each(requests)("a typed call sends %s", async (expected, call) => {
  const server = await serve((_, response) => response.writeHead(204).end());
  await call(createClient(server.url, options));
  const { method, url, text } = server.last;
  expect(`${method} ${url} ${decodeURIComponent(text)}`.trim()).toBe(expected);
});
