// Writes a request as one line that a POSIX shell reads back. Texts here hold one byte in each character.
import type { RequestHead } from "@restproxy/core";

const UNPRINTABLE = /[^ -~]/;

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** A command that prints these very bytes. POSIX has no other way to write a control character within a line. */
function printf(text: string): string {
  const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `printf '${text.replace(/[^ -~]|['%\\]|^-/g, octal)}'`;
}

function word(text: string): string {
  return UNPRINTABLE.test(text) ? `"$(${printf(text)})"` : quoted(text);
}

/** `body` is `null` for one that is not shown, and the command then reads a file named `body`. */
export function curlCommand({ method, url, headers }: RequestHead, body: string | null | undefined): string {
  const lines = Object.entries(headers).map(([name, value]) => (value ? `${name}: ${value}` : `${name};`));
  // With no value, these stop curl from adding its own.
  const added = ["accept", "user-agent", ...(body === undefined ? [] : ["content-type", "expect"])];
  lines.push(...added.filter((name) => headers[name] === undefined).map((name) => `${name}:`));

  const words = [
    "curl --globoff --path-as-is",
    method === "HEAD" ? "--head" : `--request ${word(method)}`,
    ...(headers["accept-encoding"] ? [] : ["--compressed"]),
    ...lines.map((line) => `--header ${word(line)}`),
    `--url ${word(url)}`,
  ].join(" ");
  if (body === undefined) return words;
  if (body === null) return `${words} --data-binary @body`;
  return UNPRINTABLE.test(body)
    ? `${printf(body)} | ${words} --data-binary @-`
    : `${words} --data-raw ${quoted(body)}`;
}
