import { isBlob, isBytes, utf8 } from "../bytes.js";
import { bodyChunks, isSource } from "../chunks.js";
import { need } from "../runtime.js";
import { percentEncode } from "../url.js";
import { bodyUnder } from "./charset.js";
import type { Payload } from "./content.js";
import { checkHeaders, pickHeaders } from "./headers.js";
import { canResend, streamOf } from "./sources.js";

/** A payload, and its name if it is a form's field. An empty `type` sends no `content-type`. */
export type Part = Payload & { name?: string };

export function sizeOf({ body, size }: Pick<Payload, "body" | "size">): number | undefined {
  return isBytes(body) ? body.length : isBlob(body) ? body.size : size;
}

function quote(key: string, text: string | undefined): string {
  return text === undefined ? "" : `; ${key}="${text.replace(/["\r\n]/g, percentEncode)}"`;
}

function head({ name, filename, nameOnDisk = "blob", type, headers }: Part): string {
  const lines = pickHeaders({ ...checkHeaders({ "content-type": type || null }), ...headers });
  const disposition =
    name === undefined
      ? filename && `attachment${quote("filename", filename)}`
      : `form-data${quote("name", name)}${quote("filename", filename === "" ? nameOnDisk : filename)}`;
  // Some servers read these two names only as browsers spell them.
  return Object.entries(disposition ? { "content-disposition": disposition, ...lines } : lines)
    .map(([header, value]) => `${header.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}: ${value}\r\n`)
    .join("");
}

export function writeMultipart(parts: Part[], subtype: string): Payload {
  // Parts are not read ahead of time, so only being unguessable keeps the boundary out of them.
  const boundary = `restproxy-${crypto.getRandomValues(new Uint32Array(4)).join("")}`;
  const type = `multipart/${subtype}; boundary=${boundary}`;
  const text = (value: string): Pick<Payload, "body"> => ({ body: utf8(value) });
  const pieces = parts.flatMap((part) => [
    text(`--${boundary}\r\n${head(part)}\r\n`),
    { ...part, body: bodyUnder(part, part.headers?.["content-type"] ?? part.type) },
    text("\r\n"),
  ]);
  pieces.push(text(`--${boundary}--\r\n`));

  const bodies = pieces.map(({ body }) => body);
  if (!bodies.some(isSource)) return { type, body: new (need("Blob"))(bodies as BlobPart[]) };
  return {
    type,
    size: pieces.reduce((sum, piece) => sum + sizeOf(piece)!, 0) || undefined,
    body: streamOf(async function* () {
      for (const piece of pieces) yield* bodyChunks(piece);
    }, bodies.every(canResend)),
  };
}

/** Puts a label in the place of a payload's type. A multipart body keeps the boundary that we, or form-data, wrote it with. */
export function relabel(type: string, label: string): string {
  const boundary = /; boundary=(restproxy-\d+|-{26}\w{24})$/.exec(type);
  return boundary ? label.replace(/;\s*boundary=[^;]*/i, "") + boundary[0] : label;
}
