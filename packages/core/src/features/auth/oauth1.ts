import { anyValues, isFunction, latin1, oneOf, rule, splitQuery, type Rules } from "@restproxy/internal";
import { UsageError } from "../../errors.js";
import { checkOptions } from "../../options/rules.js";
import { bodyChunks, isSource } from "../../support/chunks.js";
import { entriesOf } from "../../support/entries.js";
import { FORM, mediaType } from "../../support/media-type.js";
import { appendQuery, httpUrl, originOf, percentEncode, withoutParams } from "../../support/url.js";
import type { Authenticator, WireRequest } from "../../wire.js";
import { requireText } from "./credentials.js";
import { baseString, hmacSigner, pairsOf, rsaSigner, type Signer } from "./oauth1-signature.js";

/** The options of `oauth1`. */
export interface OAuth1Options {
  /** The client's identifier. */
  consumerKey: string;
  /** The client's shared secret, which RSA-SHA1 does not use. */
  consumerSecret?: string;
  /** The temporary or the access token. */
  token?: string;
  /** The secret that belongs to `token`. */
  tokenSecret?: string;
  /** The algorithm that signs each request. Default: `"HMAC-SHA1"`. */
  signatureMethod?: "HMAC-SHA1" | "HMAC-SHA256" | "RSA-SHA1" | "PLAINTEXT";
  /** For RSA-SHA1: PKCS #8 or PKCS #1 PEM text, or a `CryptoKey`. */
  privateKey?: string | Awaited<ReturnType<typeof crypto.subtle.importKey>>;
  /** `oauth_callback`, when asking for a temporary token. */
  callback?: string;
  /** `oauth_verifier`, when asking for an access token. */
  verifier?: string;
  /** The `realm` of the `authorization` header. It is not signed. */
  realm?: string;
  /** Where the protocol's parameters go. Default: `"header"`. */
  placement?: "header" | "query";
  /** The value of `oauth_version`, or `false` to omit it. Default: `"1.0"`. */
  version?: string | boolean;
  /** Supplies the nonce of each request. Default: 128 random bits. */
  nonce?: () => string;
  /** Supplies the timestamp of each request, in seconds since 1970. Default: the current time. */
  timestamp?: () => number | string;
}

function oauth1Rules(): Rules {
  const perRequest = rule("a function (only functions give each request a new value)", isFunction);
  return {
    ...anyValues(
      "consumerKey",
      "consumerSecret",
      "token",
      "tokenSecret",
      "privateKey",
      "callback",
      "verifier",
      "realm",
      "version",
    ),
    signatureMethod: oneOf("HMAC-SHA1", "HMAC-SHA256", "RSA-SHA1", "PLAINTEXT"),
    placement: oneOf("header", "query"),
    nonce: perRequest,
    timestamp: perRequest,
  };
}

function signerFor(method: string, { consumerSecret, tokenSecret = "", privateKey }: OAuth1Options): Signer {
  if (method === "RSA-SHA1") return rsaSigner(privateKey);
  const secrets = [
    requireText(consumerSecret, "consumerSecret", true),
    requireText(tokenSecret, "tokenSecret", true),
  ];
  const key = secrets.map(percentEncode).join("&");
  return method === "PLAINTEXT"
    ? async () => key
    : hmacSigner(key, method === "HMAC-SHA1" ? "SHA-1" : "SHA-256");
}

/** A form's fields are signed, and no other body is (RFC 5849, section 3.4.1.3.1). */
async function formText(request: WireRequest): Promise<string> {
  if (mediaType(request.headers["content-type"]) !== FORM) return "";
  if (isSource(request.body))
    throw new UsageError("oauth1() cannot sign a streamed form. Pass form(fields).");
  let text = "";
  for await (const chunk of bodyChunks(request)) text += latin1(chunk);
  return text;
}

/** The server knows itself by the `host` header, so that is what is signed (RFC 5849, section 3.4.1.2). */
function signedUri(uri: string, { headers: { host } }: WireRequest): string {
  const origin = originOf(uri);
  const named = host && httpUrl(origin.replace(/\/\/.*/, () => `//${host}`));
  return named ? named.origin + uri.slice(origin.length) : uri;
}

function randomNonce(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("");
}

/** Signs each request with OAuth 1.0 (RFC 5849). Pass the result as the `auth` option. */
export function oauth1(options: OAuth1Options): Authenticator {
  checkOptions(options, oauth1Rules(), { owner: "oauth1()" });
  const { signatureMethod = "HMAC-SHA1", placement = "header", version = true, realm } = options;
  const { nonce = randomNonce, timestamp = () => Math.floor(Date.now() / 1000) } = options;

  const sign = signerFor(signatureMethod, options);
  const fixed = {
    oauth_consumer_key: requireText(options.consumerKey, "consumerKey"),
    oauth_token: options.token ?? undefined,
    oauth_signature_method: signatureMethod,
    oauth_version: version === true ? "1.0" : version || undefined,
    oauth_callback: options.callback,
    oauth_verifier: options.verifier,
  };

  return {
    identity: () =>
      JSON.stringify([
        fixed.oauth_consumer_key,
        fixed.oauth_token,
        options.consumerSecret,
        options.tokenSecret,
      ]),
    signsEachRequest: true,
    async authenticate(request) {
      const protocol = entriesOf({ ...fixed, oauth_timestamp: timestamp(), oauth_nonce: nonce() }).map(
        ([name, value]): [string, string] => [name, percentEncode(`${value}`)],
      );
      // A redirect or a next-page link may repeat those of an earlier request.
      const url = withoutParams(
        request.url,
        (name) => name === "oauth_signature" || protocol.some(([own]) => own === name),
      );
      const [uri, query] = splitQuery(url);
      const pairs = [...pairsOf(query), ...pairsOf(await formText(request)), ...protocol];
      protocol.push([
        "oauth_signature",
        percentEncode(await sign(baseString(request.method, signedUri(uri, request), pairs))),
      ]);

      if (placement === "query") {
        request.url = appendQuery(url, protocol.map((pair) => pair.join("=")).join("&"));
      } else {
        if (realm !== undefined) protocol.unshift(["realm", realm.replace(/["\\]/g, "\\$&")]);
        request.url = url;
        request.headers.authorization = `OAuth ${protocol.map(([name, value]) => `${name}="${value}"`).join(", ")}`;
      }
    },
  };
}
