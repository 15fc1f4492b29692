import type { Scope } from "../scope.js";
import type { Entry } from "../values.js";
import type { WireBody } from "../wire.js";
import type { HeaderChanges } from "./headers.js";
import type { Layer } from "./layer.js";

/** A body, or a part of one, together with how it is to be sent. The body helpers make it. */
export interface Content<Value = unknown, Kind extends string = string> {
  /** The helper that made it. */
  readonly kind: Kind;
  /** What the helper was given. */
  readonly value: Value;
}

/** The data of a file. Only bytes, text, a blob or a function can be sent twice. */
export type FileSource =
  | string
  | ArrayBuffer
  | ArrayBufferView
  | Blob
  | ReadableStream
  | AsyncIterable<Uint8Array | string>
  | (() => ReadableStream | AsyncIterable<Uint8Array | string>);

/** An encoded body or part. */
export interface Payload {
  body: WireBody;
  type: string;
  /** The length of a stream, where it is known. */
  size?: number;
  /** Set for binary data, which a form sends as a file. */
  filename?: string;
  headers?: HeaderChanges;
}

export interface Encoding {
  settings: Layer;
  /** Sources are closed when it ends. */
  scope: Scope;
  /** The `content-type` in force. */
  type?: string | null;
  /** Joins the call's `fields` to a form's own, and so keeps them out of the URL. */
  joinFields?(own: Entry[]): Entry[];
}

type Encoder<Value> = (value: Value, encoding: Encoding) => Payload;

/** A `Content` carries its own encoder, so a bundle holds only the encoders of the helpers that it imports. */
const ENCODER = /* @__PURE__ */ Symbol.for("restproxy.content");

export function makeContent<Value, Kind extends string>(
  kind: Kind,
  value: Value,
  encoder: Encoder<Value>,
): Content<Value, Kind> {
  // Not a plain object, which an interceptor that renames keys would copy without its symbols.
  return Object.assign(Object.create({ [ENCODER]: encoder, [Symbol.toStringTag]: `${kind}()` }), {
    kind,
    value,
  });
}

export function encoderOf(value: unknown): Encoder<unknown> | undefined {
  return (value as { [ENCODER]?: Encoder<unknown> } | null)?.[ENCODER];
}
