// `wrap(instance)` and the direct call put the same bytes on the wire, and give the same value or the same error.
import { expect, test } from "@jest/globals";
import * as viaAxios from "@restproxy/axios";
import * as viaGot from "@restproxy/got";
import axios from "axios";
import fc from "fast-check";
import got from "got";
import { listen } from "./support/server.js";

const text = fc.oneof(
  fc.constantFrom("", "a b", "a&b=c", "é/€", "100%", "[1]", "+"),
  fc.string({ unit: "grapheme", maxLength: 5 }),
);
const name = fc.constantFrom("a", "b", "key", "x y", "é");
const scalar = fc.oneof(text, fc.integer(), fc.boolean(), fc.constantFrom(null, undefined));
const record = (value) => fc.dictionary(name, value, { maxKeys: 3, noNullPrototype: true });
const optional = (value) => fc.option(value, { nil: undefined });
const nested = fc.oneof(
  scalar,
  fc.array(scalar, { maxLength: 2 }),
  record(scalar),
  fc.date({ noInvalidDate: true }),
);

const TYPES = ["application/json", "application/x-www-form-urlencoded", "text/plain"];
const headers = fc.record(
  { "X-Key": fc.constantFrom("1", "2"), "Content-Type": fc.constantFrom(...TYPES) },
  { requiredKeys: [], noNullPrototype: true },
);
const common = {
  verb: fc.constantFrom("get", "delete", "head", "post", "put", "patch"),
  segments: fc.array(
    fc.oneof(
      fc.nat(),
      text.filter((value) => !/^\.{0,2}$/.test(value)),
    ),
    { minLength: 1, maxLength: 3 },
  ),
  headers,
  answer: fc.tuple(
    fc.constantFrom(200, 200, 204, 404, 500),
    fc.constantFrom(...TYPES),
    fc.constantFrom("", "{", "text", '{"data":[9007199254740993]}'),
  ),
};

/** Runs both calls against one server, which answers both alike, and compares all that came of them. */
async function compare(arbitraries, direct, wrapped) {
  let answer;
  let arrived;
  const url = await listen(async (request, response) => {
    arrived = [request.method, request.url, request.rawHeaders, `${Buffer.concat(await request.toArray())}`];
    response.writeHead(answer[0], { "content-type": answer[1] }).end(answer[2]);
  });
  const outcomeOf = async (call) => {
    arrived = undefined;
    const settled = await call().then(
      (value) => ({ value }),
      ({ name, code, message }) => ({ name, code, message }),
    );
    return { settled, arrived };
  };
  let sent = 0;
  const property = fc.asyncProperty(fc.record({ ...common, ...arbitraries }), async (input: any) => {
    ({ answer } = input);
    const takesBody = /^p/.test(input.verb);
    const call = { ...input, url, body: takesBody ? input.body : undefined };
    // The one difference: we encode path segments.
    const path = input.segments
      .map((segment) => encodeURIComponent(segment).replace(/%(24|2C|3A|3D|40)/g, decodeURIComponent))
      .join("/");
    const theirs = await outcomeOf(async () => direct(call, path));
    const ours = await outcomeOf(() => {
      const node = input.segments.reduce((node, segment) => node(segment), wrapped(call));
      const { body, params, headers } = call;
      return takesBody ? node[input.verb](body, { params, headers }) : node[input.verb](params, { headers });
    });
    expect(ours).toEqual(theirs);
    if (ours.arrived) sent++;
  });
  await fc.assert(property, { seed: 14, numRuns: 300 });
  expect(sent).toBeGreaterThan(250);
}

test("axios", async () => {
  const instanceFor = ({ url, defaults }) => axios.create({ baseURL: `${url}/v1`, ...defaults });
  await compare(
    {
      params: optional(record(nested)),
      body: optional(
        fc.oneof(
          record(nested),
          text,
          fc.constantFrom("a=1&b=2", [1], new URLSearchParams("a=1"), Buffer.from("b")),
        ),
      ),
      defaults: fc.record(
        {
          params: record(scalar),
          headers,
          auth: fc.constant({ username: "u", password: "p" }),
          paramsSerializer: fc.constantFrom({ indexes: null }, { dots: true }, (params) =>
            encodeURIComponent(JSON.stringify(params)),
          ),
          responseType: fc.constantFrom("text", "arraybuffer"),
          validateStatus: fc.constant((status) => status < 500),
        },
        { requiredKeys: [], noNullPrototype: true },
      ),
    },
    async (call, path) => {
      const { verb, body, params, headers } = call;
      const args = /^p/.test(verb) ? [body, { params, headers }] : [{ params, headers }];
      return (await instanceFor(call)[verb](`/${path}`, ...args)).data;
    },
    (call) => viaAxios.wrap(instanceFor(call)),
  );
});

test("got", async () => {
  const instanceFor = ({ url, defaults }) =>
    got.extend({ prefixUrl: `${url}/v1`, retry: { limit: 0 }, responseType: "json", ...defaults });
  await compare(
    {
      params: optional(record(scalar)),
      body: optional(fc.oneof(record(nested), text, fc.constantFrom([1], Buffer.from("b")))),
      defaults: fc.record(
        {
          searchParams: record(text),
          headers,
          username: fc.constant("u"),
          responseType: fc.constant("buffer"),
          throwHttpErrors: fc.boolean(),
        },
        { requiredKeys: [], noNullPrototype: true },
      ),
    },
    async (call, path) => {
      const { verb: method, body, params: searchParams, headers } = call;
      const payload = typeof body === "string" || Buffer.isBuffer(body) ? { body } : { json: body };
      return (await instanceFor(call)(`./${path}`, { method, searchParams, headers, ...payload })).body;
    },
    (call) => viaGot.wrap(instanceFor(call)),
  );
});
