import { expect } from "@jest/globals";
import { createClient } from "@restproxy/axios";
import axios from "axios";
import { sendJson, serve } from "../../../test/support/server.js";

const OURS = /^(host|accept|accept-encoding|user-agent|connection|content-length|content-type)$/;

function summary({ method, url, text, headers }) {
  const kept = Object.entries(headers).filter(([name]) => !OURS.test(name));
  return {
    method,
    url,
    text,
    type: headers["content-type"]?.split(";")[0],
    headers: Object.fromEntries(kept),
  };
}

/** Makes one call directly and one through a wrapper, each on an instance and a server of its own. */
export async function sideBySide({ config = {}, setUp = () => {}, answer, direct, wrapped }: any) {
  async function run(call) {
    const server = await serve((request, response) =>
      answer ? answer(request, response, server.requests.length) : sendJson(response, { ok: true }),
    );
    const instance = axios.create({ baseURL: `${server.url}/v1`, ...config });
    const api = createClient(instance);
    setUp(instance, server.url);
    const outcome = await call({ instance, api }).then(
      (value) => ({ value }),
      (error) => ({ error }),
    );
    return { ...outcome, requests: server.requests.map(summary) };
  }
  const theirs = await run(({ instance }) =>
    direct ? direct(instance) : instance.get("/users/1").then(({ data }) => data),
  );
  const ours = await run(({ api }) => (wrapped ? wrapped(api) : api.users(1).get()));
  expect(ours.requests).toEqual(theirs.requests);
  expect([ours.value, "error" in ours]).toEqual([theirs.value, "error" in theirs]);
  return { ...ours, theirError: theirs.error };
}
