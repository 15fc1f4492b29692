import { latin1 } from "@restproxy/internal";
import { need } from "./runtime.js";

/** Names that Windows, Java and Python give to charsets, and that the Encoding standard lacks. */
const ALIASES: Record<string, string> = {
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  ms949: "euc-kr",
  cp950: "big5",
  eucjp: "euc-jp",
  "latin-1": "latin1",
};

// Bytes 0x80 to 0x9F, which Node 20's decoder leaves as Latin-1 control codes.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** True for UTF-8 under any of its names, and for no charset at all. */
export function isUtf8(charset: string | undefined): charset is undefined | `utf${string}` {
  return !charset || charset.startsWith("utf-8") || charset.startsWith("utf8");
}

/** False for the charsets in which plain ASCII text has other bytes: UTF-16, UTF-32 and EBCDIC. */
export function keepsAscii(charset: string): boolean {
  return !/^(utf-?(16|32)|ucs-?[24]|unicode(fffe)?$|ebcdic|(ibm|cp)-?(037|500|1047|0?1140)$)/.test(charset);
}

/** The platform's decoder for a charset, if it has one. */
export function decoderFor(charset: string, fatal: boolean): TextDecoder | undefined {
  const Decoder = need("TextDecoder");
  try {
    const decoder = new Decoder(ALIASES[charset] ?? charset, { fatal });
    // The standard reads GBK as its superset, and Node does not.
    return decoder.encoding === "gbk" ? new Decoder("gb18030", { fatal }) : decoder;
  } catch {
    return undefined;
  }
}

export function decodeWindows1252(bytes: Uint8Array): string {
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; start += 8192) {
    const codes = new Uint16Array(bytes.subarray(start, start + 8192));
    for (let index = 0; index < codes.length; index++) {
      const code = codes[index]!;
      if (code >= 0x80 && code <= 0x9f) codes[index] = WINDOWS_1252.charCodeAt(code - 0x80);
    }
    pieces.push(latin1(codes));
  }
  return pieces.join("");
}

/** Node lacks the Windows half of EUC-KR and the Hong Kong half of Big5. It gives these codes for them, and no error. */
export function isMisread(text: string, { encoding }: TextDecoder): boolean {
  if (encoding === "euc-kr") return /[\x80-\x9f]/.test(text);
  return encoding === "big5" && /[\ue000-\uf8ff]/.test(text);
}
