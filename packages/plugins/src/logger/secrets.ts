// Finds what must not be logged. Texts here hold one byte in each character, as headers do.
import type { ExchangeInfo, RequestHead } from "@restproxy/core";
import {
  MASK,
  maskFields,
  maskUrlSecrets,
  pairsOf,
  secretMasker,
  secretsOfRequest,
  type FieldMasking,
} from "@restproxy/internal";

const SECRET_NAME =
  /auth(?!or(?!iz))|cookie|key(?!word)|token|secret|session|passw|pwd|passphrase|signature|credential|assertion|verifier|device.?code|jwt|[cx]srf|^(otp|pin|cvv|cvc|sig)$/i;

/** Language models count text in tokens, under names such as `max_tokens` and `promptTokenCount`. */
const TOKEN_COUNT =
  /(max|min|num|total|input|output|prompt|completion|prediction|reasoning|cached?|audio|budget|limit|remaining|reset)(.?new)?.?tokens|tokens?.?(count|limit|used|remaining|reset|details)/gi;

function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name.replace(TOKEN_COUNT, ""));
}

const FIELDS: FieldMasking = { isSecretName, maskText: () => MASK, maskJson: () => `"${MASK}"` };

/** Headers whose value is a URL that may be relative, such as `location` and Azure's `operation-location`. */
const URL_HEADER = /location$|^(link|referer|refresh)$/;

/** Masks the parts of one exchange. What auth has added is a secret under any name, and wherever it shows again. */
export class Masker {
  readonly #info: ExchangeInfo;
  readonly #sent: RequestHead;
  readonly #scrub: (text: string) => string;

  constructor(sent: RequestHead, info: ExchangeInfo) {
    this.#info = info;
    this.#sent = sent;
    const own = pairsOf(info.beforeAuth.url);
    const isSecretPair = (pair: string): boolean =>
      !own.includes(pair) || (isSecretName(pair.split("=")[0]!) && info.maskUrl(`?${pair}`).endsWith(MASK));
    this.#scrub = secretMasker(
      secretsOfRequest(sent, { header: (name) => this.#isSecret(name), pair: isSecretPair }),
    );
  }

  #isSecret(name: string): boolean {
    const isFromAuth =
      !!this.#info.auth &&
      name !== "content-length" &&
      this.#sent.headers[name] !== this.#info.beforeAuth.headers[name];
    return (
      (isFromAuth && !/^(if-|cache-control$|trace)/.test(name)) ||
      (isSecretName(name) && !/^(idempotency-key|www-authenticate|x-ratelimit-)/.test(name))
    );
  }

  header(name: string, value: string): string {
    if (this.#isSecret(name)) return MASK;
    const urls = URL_HEADER.test(name) ? /[^\s<>]+/g : /https?:\/\/[^\s<>"]+/g;
    const masked = value.replace(urls, (url) => this.#info.maskUrl(url.replace(/#.+/, `#${MASK}`)));
    return this.#scrub(maskUrlSecrets(masked, FIELDS));
  }

  body(text: string, type = ""): string {
    return this.#scrub(maskFields(text, type, FIELDS));
  }
}
