import type { Layer } from "../options/layer.js";
import type { Entry } from "../support/entries.js";
import type { HeaderChanges } from "../support/headers.js";
import type { Scope } from "../support/scope.js";
import type { Content } from "../types/content.js";
import type { WireBody } from "../wire.js";

/** An encoded body or part. */
export interface Payload {
  body: WireBody;
  type: string;
  /** The text that `body` is the UTF-8 of, in case its label names another charset. */
  written?: { as: "text" | "json" | "form"; text: string };
  /** The length of a stream, where it is known. */
  size?: number;
  /** Set for binary data, which a form sends as a file. */
  filename?: string;
  /** The name of the file that a Node stream reads, which a form uses when it is given none. */
  nameOnDisk?: string;
  headers?: HeaderChanges;
}

/** What an encoder needs to know of the call. */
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

const LABEL = /* @__PURE__ */ Symbol.for("restproxy.label");

/** `label` is the `content-type`, where it is known before the value is encoded. */
export function makeContent<Value, Kind extends string>(
  kind: Kind,
  value: Value,
  encoder: Encoder<Value>,
  label?: string,
): Content<Value, Kind> {
  // Not a plain object, which an interceptor that renames keys would copy without its symbols.
  return Object.assign(
    Object.create({ [ENCODER]: encoder, [LABEL]: label, [Symbol.toStringTag]: `${kind}()` }),
    {
      kind,
      value,
    },
  );
}

export function encoderOf(value: unknown): Encoder<unknown> | undefined {
  return (value as { [ENCODER]?: Encoder<unknown> } | null)?.[ENCODER];
}

export function labelOf(content: Content): string | undefined {
  return (content as { [LABEL]?: string })[LABEL];
}
