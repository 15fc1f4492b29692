// Takes samples from recorded bodies, by media type.
import { harBytes, harText, type HarBody } from "@restproxy/internal";
import type { Json } from "../document/shape.js";
import {
  essence,
  EVENT_STREAM,
  FORM,
  isAnyType,
  isJson,
  isStream,
  isText,
  MULTIPART,
} from "../openapi/media-types.js";
import type { Schemas } from "./schemas.js";
import type { Shape, Shapes } from "./shape.js";
import { TextFields, type FieldValue } from "./text-fields.js";

/** A loop over a string's escapes would overflow the stack, so its end is found by the backslashes before a quote. */
const STRING_OR_FRACTION = /".*?(?<!\\)(?:\\\\)*"|(?<!\d)(\d+[.eE][\d.eE+-]+)/gs;

/** Parses JSON for its kinds alone, or gives `undefined`. `10.0` must not read as whole, so it becomes a fraction. */
function parseSample(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text);
    if (!/\d(\.0+|[eE][+-]?\d+)\s*([,\]}]|$)/.test(text)) return value;
    return JSON.parse(text.replace(STRING_OR_FRACTION, (token, fraction) => (fraction ? "0.5" : token)));
  } catch {
    return undefined;
  }
}

/** The `data` of each complete event. https://html.spec.whatwg.org/multipage/server-sent-events.html */
function eventData(text: string): string[] {
  const events = text.replace(/\r\n?/g, "\n").split("\n\n").slice(0, -1);
  return events
    .map((event) => event.split("\n").filter((line) => line.startsWith("data:")))
    .map((lines) => lines.map((line) => line.slice("data:".length)).join("\n"))
    .filter((data) => data.trim() && data.trim() !== "[DONE]");
}

function jsonLines(text: string, isCut: boolean): string[] {
  const lines = text.split("\n");
  return (isCut ? lines.slice(0, -1) : lines).filter((line) => line.trim());
}

async function formFields(body: HarBody, type: string): Promise<Iterable<[string, FieldValue]> | undefined> {
  if (type === FORM) return body.fault ? undefined : new URLSearchParams(harText(body));
  const response = new Response(Buffer.from(harBytes(body)), { headers: { "content-type": body.type } });
  const form = await response.formData().catch(() => undefined);
  return form as Iterable<[string, FieldValue]> | undefined;
}

/** A body's media type with no parameters. A body that has no valid type is told by its start. */
export function mediaTypeOf(body: HarBody): string {
  const type = essence(body.type.split(",")[0]!);
  if (/^[\w.+-]+\/[\w.+-]+$/.test(type)) return type;
  if (!body.data) return "*/*";
  return /^\s*[{[]/.test(harText(body) ?? "") ? "application/json" : "application/octet-stream";
}

export function hasContent(body: HarBody | undefined): body is HarBody {
  return body !== undefined && (body.data !== "" || body.fault !== undefined);
}

/** The samples of one media type. */
interface Media {
  json?: Shape;
  form?: TextFields;
  /** True once a sample was text that is no JSON. */
  hasText?: boolean;
}

/** The bodies of an operation's requests, or of its responses with one status. */
export class Content {
  readonly #media = new Map<string, Media>();

  constructor(
    private readonly shapes: Shapes,
    private readonly side: "request" | "response",
  ) {}

  get isEmpty(): boolean {
    return this.#media.size === 0;
  }

  /** Adds a body. It gives false for one that is missing, cut or not what its type says. */
  async add(body: HarBody): Promise<boolean> {
    const type = mediaTypeOf(body);
    const media = this.#media.get(type) ?? {};
    this.#media.set(type, media);

    if (isStream(type)) return this.#addRecords(media, body, type);
    if (this.side === "request" && (type === FORM || type === MULTIPART)) {
      const fields = await formFields(body, type);
      if (fields) (media.form ??= new TextFields()).add(fields);
      return fields !== undefined;
    }
    // A client also parses plain text that is a JSON object or list.
    const mayBeJson = type === "text/plain" && this.side === "response";
    if (!isJson(type) && !mayBeJson) {
      media.hasText = isText(type);
      return !isAnyType(type);
    }
    if (body.fault) return false;
    const value = parseSample(harText(body) ?? "");
    if (mayBeJson && (typeof value !== "object" || value === null)) media.hasText = true;
    else if (value === undefined) return false;
    else this.#addJson(media, value);
    return true;
  }

  #addRecords(media: Media, body: HarBody, type: string): boolean {
    const text = harText(body) ?? "";
    const records = type === EVENT_STREAM ? eventData(text) : jsonLines(text, body.fault === "cut");
    for (const record of records) {
      const value = parseSample(record);
      if (value !== undefined) this.#addJson(media, value);
      else if (type === EVENT_STREAM) media.hasText = true;
    }
    return records.length > 0 || !body.fault;
  }

  #addJson(media: Media, value: unknown): void {
    this.shapes.add((media.json ??= this.shapes.create()), value);
  }

  /** The shapes that `describe` will write. */
  jsonShapes(): Shape[] {
    return [...this.#media.values()].flatMap(({ json, hasText }) => (json && !hasText ? [json] : []));
  }

  /** The `content` member of a request body or a response. */
  describe(schemas: Schemas): Json {
    const types = [...this.#media.keys()].sort();
    return Object.fromEntries(
      types.map((type) => {
        const schema = schemaOf(type, this.#media.get(type)!, schemas);
        return [type, schema ? { schema } : {}];
      }),
    );
  }
}

function schemaOf(type: string, { json, form, hasText }: Media, schemas: Schemas): Json | undefined {
  if (hasText) return { type: "string" };
  if (form) return form.formSchema();
  if (!json) return undefined;
  // Readers take a stream's array schema for the list of all records, so a record that is a list needs one more level.
  return isStream(type) && json.items ? { type: "array", items: schemas.of(json) } : schemas.of(json);
}
