import { createHmac, generateKeyPairSync, verify } from "node:crypto";
import { describe, expect, test } from "@jest/globals";
import { content, oauth1 } from "@restproxy/core";
import { fake } from "./support/fake.js";
import { serve } from "./support/server.js";
import { transports } from "./support/transports.js";

// The worked examples of RFC 5849, sections 1.2 and 3.4.1. The last signature is as erratum 2550 corrects it.
const EXAMPLES = [
  {
    method: "POST",
    url: "https://photos.example.net/initiate",
    options: {
      consumerKey: "dpf43f3p2l4k3l03",
      consumerSecret: "kd94hf93k423kf44",
      callback: "http://printer.example.com/ready",
      realm: "Photos",
    },
    nonce: "wIjqoS",
    timestamp: 137131200,
    signature: "74KNZJeDHnMBp0EMJ9ZHt/XKycU=",
  },
  {
    method: "POST",
    url: "https://photos.example.net/token",
    options: {
      consumerKey: "dpf43f3p2l4k3l03",
      consumerSecret: "kd94hf93k423kf44",
      token: "hh5s93j4hdidpola",
      tokenSecret: "hdhd0244k9j7ao03",
      verifier: "hfdp7dh39dks9884",
      realm: "Photos",
    },
    nonce: "walatlh",
    timestamp: 137131201,
    signature: "gKgrFCywp7rO0OXSjdot/IHF7IU=",
  },
  {
    method: "GET",
    url: "http://photos.example.net/photos?file=vacation.jpg&size=original",
    options: {
      consumerKey: "dpf43f3p2l4k3l03",
      consumerSecret: "kd94hf93k423kf44",
      token: "nnch734d00sl2jdk",
      tokenSecret: "pfkkdhi9sl3r4s00",
      realm: "Photos",
    },
    nonce: "chapoH",
    timestamp: 137131202,
    signature: "MdpQcU8iPSUjWoN/UDMsK2sui9I=",
  },
  {
    method: "POST",
    url: "http://example.com/request?b5=%3D%253D&a3=a&c%40=&a2=r%20b",
    form: "c2&a3=2+q",
    options: {
      consumerKey: "9djdj82h48djs9d2",
      consumerSecret: "j49sk3j29djd",
      token: "kkk9d7dh3k39sjv7",
      tokenSecret: "dh893hdasih9",
      realm: "Example",
    },
    nonce: "7d8f3e4a",
    timestamp: 137131201,
    signature: "r6/TJjbCOr97/+UU0NsvSne7s5g=",
  },
];

const fromHeader = (header) =>
  [...header.matchAll(/(\w+)="([^"]*)"/g)].map(([, name, value]) => [name, decodeURIComponent(value)]);
const encode = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/** What a server works out from the request that it got. */
function received({ method, url, headers, text }) {
  const target = new URL(url, `http://${headers.host}`);
  const form = /urlencoded/.test(headers["content-type"]) ? new URLSearchParams(text) : [];
  const all = [...target.searchParams, ...form, ...fromHeader(headers.authorization ?? "")];
  const signed = all.filter(([name]) => name !== "oauth_signature" && name !== "realm");
  const pairs = signed
    .map((pair) => pair.map(encode).join("\0"))
    .sort()
    .join("&")
    .replaceAll("\0", "=");
  return {
    ...Object.fromEntries(all),
    base: [method, target.origin + target.pathname, pairs].map(encode).join("&"),
  };
}

test.each(EXAMPLES)(
  "RFC 5849's signature for $url",
  async ({ method, url, form, options, nonce, timestamp, signature }: any) => {
    const site = fake(
      { auth: oauth1({ ...options, version: false, nonce: () => nonce, timestamp: () => timestamp }) },
      undefined,
      url,
    );
    await site.api.$request(method, { body: form && content(form, "application/x-www-form-urlencoded") });
    expect(Object.fromEntries(fromHeader(site.last.headers.authorization))).toMatchObject({
      realm: options.realm,
      oauth_signature: signature,
    });
  },
);

const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const KEYS = { consumerKey: "key", consumerSecret: "a&b", token: "token", tokenSecret: "c d" };
const AWKWARD = { "a b": ["é+!*'()", ""], a: "=&" };

describe.each(transports)("$name", ({ createClient }) => {
  async function send(
    options,
    call = (api) => api("x y").post(undefined, { params: AWKWARD, fields: AWKWARD }),
  ) {
    const server = await serve(({ url }, response) =>
      response
        .writeHead(url.startsWith("/moved") ? 307 : 200, { location: url.replace("moved", "here") })
        .end(),
    );
    await call(createClient(`${server.url}/?typed=a+b`, { auth: oauth1({ ...KEYS, ...options }) }));
    return server.requests.map(received);
  }
  const hmac = (hash, { base }) => createHmac(hash, "a%26b&c%20d").update(base).digest("base64");

  test.each([
    ["HMAC-SHA1", "sha1", "header"],
    ["HMAC-SHA256", "sha256", "query"],
  ])("%s signs the query and the form as they are sent", async (signatureMethod, hash, placement) => {
    const [request] = await send({ signatureMethod, placement });
    expect(request).toMatchObject({
      oauth_signature: hmac(hash, request),
      oauth_version: "1.0",
      oauth_signature_method: signatureMethod,
    });
  });

  test("each hop is signed anew, and a JSON body is not signed", async () => {
    const requests = await send({ placement: "query" }, (api) => api.moved.post({ a: 1 }));
    expect(requests.map((request) => request.oauth_signature)).toEqual(
      requests.map((request) => hmac("sha1", request)),
    );
    expect(new Set(requests.map((request) => request.oauth_nonce)).size).toBe(2);
  });

  test.each(["pkcs1", "pkcs8"] as const)("RSA-SHA1 with a %s key is verified by Node", async (type) => {
    const [request] = await send({
      signatureMethod: "RSA-SHA1",
      privateKey: privateKey.export({ type, format: "pem" }),
    });
    expect(
      verify("sha1", Buffer.from(request.base), publicKey, Buffer.from(request.oauth_signature, "base64")),
    ).toBe(true);
  });

  test("PLAINTEXT sends the two secrets", async () => {
    expect((await send({ signatureMethod: "PLAINTEXT" }))[0].oauth_signature).toBe("a%26b&c%20d");
  });
});
