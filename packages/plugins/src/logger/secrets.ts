// Finds what must not be logged. Texts here hold one byte in each character, as headers do.
import type { ExchangeInfo, RequestHead } from "@restproxy/core";

const MASK = "***";
const SECRET_NAME =
  /auth(?!or(?!iz))|cookie|key(?!word)|token|secret|session|passw|pwd|passphrase|signature|credential|assertion|verifier|device.?code|jwt|[cx]srf|^(otp|pin|cvv|cvc)$/i;
const URL_HEADERS = ["location", "content-location", "link", "referer", "refresh"];
/** A shorter text is too likely to stand somewhere by chance. */
const SHORTEST_SECRET = 4;

function decoded(decode: (text: string) => string, text: string): string {
  try {
    return decode(text);
  } catch {
    return text;
  }
}

/** A header's value, and the pieces of it that a server may quote alone. */
function piecesOf(value: string): string[] {
  const credential = value.replace(/^\w+ (?=\S+$)/, "");
  const basic = /^basic /i.test(value) ? decoded(atob, credential) : "";
  const members = [...credential.matchAll(/=(?:"([^"]*)"|([^;,\s]*))/g)].map(
    ([, quoted, bare]) => quoted ?? bare!,
  );
  return [credential, basic.slice(basic.indexOf(":") + 1), ...members.filter(({ length }) => length > 5)];
}

function queryPairs(url: string): string[] {
  return url.includes("?") ? url.slice(url.indexOf("?") + 1).split("&") : [];
}

/** Masks the whole value, of any kind, of each member with a secret's name. The JSON may have been cut. */
function maskJson(text: string): string {
  const tokens = text.match(/"(?:\\.|[^"\\])*"?|[{}[\],:]|\s+|[^"{}[\],:\s]+/gs) ?? [];
  let output = "";
  let name = "";
  /** How deep we are within a value that is being passed over. */
  let depth: number | undefined;
  for (const token of tokens) {
    if (depth === undefined) {
      output += token;
      if (token === ":" && name.startsWith('"') && SECRET_NAME.test(decoded(JSON.parse, name))) {
        output += `"${MASK}"`;
        depth = 0;
      }
      if (token.trim()) name = token;
    } else if (token.trim()) {
      depth += "{[".includes(token) ? 1 : "}]".includes(token) ? -1 : 0;
      if (depth <= 0) depth = undefined;
    }
  }
  return output;
}

function maskFields(text: string, type: string): string {
  if (/json/.test(type) || /^\s*[{[]|^data:/m.test(text)) text = maskJson(text);
  const ifSecret = (whole: string, start: string, name: string): string =>
    SECRET_NAME.test(decoded(decodeURIComponent, name)) ? start + MASK : whole;
  if (type.startsWith("multipart/"))
    text = text.replace(/(; name="([^"\r]*)"(?:[^\r]*\r\n)+?\r\n).*?(?=\r\n--|$)/gs, ifSecret);
  if (/xml/.test(type))
    text = text.replace(/(<([\w:.-]+)[^<>]*>)(?:<!\[CDATA\[.*?(?:\]\]>|$)|[^<])+/gs, ifSecret);
  // A form, whatever its label, or a URL's query.
  return text.replace(/((?<=^|[?&])([\w.%[\]-]+)=)[^&\s"'<]*/g, ifSecret);
}

/** Masks the parts of one exchange. What auth has added is a secret under any name, and wherever it shows again. */
export class Masker {
  readonly #info: ExchangeInfo;
  readonly #sent: RequestHead;
  readonly #secrets: string[];

  constructor(sent: RequestHead, info: ExchangeInfo) {
    this.#info = info;
    this.#sent = sent;
    const own = queryPairs(info.beforeAuth.url);
    const inQuery = queryPairs(sent.url).filter(
      (pair) =>
        !own.includes(pair) ||
        (SECRET_NAME.test(pair.split("=")[0]!) && info.maskUrl(`?${pair}`).endsWith(MASK)),
    );
    const found = [
      ...Object.entries(sent.headers).flatMap(([name, value]) =>
        this.#isSecret(name) ? piecesOf(value) : [],
      ),
      ...inQuery.map((pair) => pair.slice(pair.indexOf("=") + 1)),
    ].flatMap((secret) => [
      secret,
      unescape(secret),
      escape(secret),
      JSON.stringify(unescape(secret)).slice(1, -1),
    ]);
    // The longest first, since one may hold another.
    this.#secrets = [...new Set(found)]
      .filter(({ length }) => length >= SHORTEST_SECRET)
      .sort((a, b) => b.length - a.length);
  }

  #isSecret(name: string): boolean {
    const isFromAuth =
      !!this.#info.auth &&
      name !== "content-length" &&
      this.#sent.headers[name] !== this.#info.beforeAuth.headers[name];
    return (
      (isFromAuth && !/^(if-|cache-control$|trace)/.test(name)) ||
      (SECRET_NAME.test(name) && !/^(idempotency-key|www-authenticate|x-ratelimit-)/.test(name))
    );
  }

  #scrub(text: string): string {
    return this.#secrets.reduce((scrubbed, secret) => scrubbed.replaceAll(secret, MASK), text);
  }

  header(name: string, value: string): string {
    if (this.#isSecret(name)) return MASK;
    return this.#scrub(
      URL_HEADERS.includes(name)
        ? value.replace(/[^\s<>]+/g, (url) => this.#info.maskUrl(url.replace(/#.+/, `#${MASK}`)))
        : value,
    );
  }

  body(text: string, type = ""): string {
    return this.#scrub(maskFields(text, type));
  }
}
