// Reads a response as its operation's document describes it.
import { ignore, jsonKindOf, type Answers, type Table, type TableReply } from "@restproxy/internal";
import type { OperationHooks } from "../../options/layer.js";
import { findSerializer } from "../../options/settings.js";
import { decodeInForm, type Reading } from "../../response/decode.js";
import { isSuccess } from "../../response/headers.js";
import { parseJson } from "../../response/parse-json.js";
import { labelOf } from "../../response/read-body.js";
import { validationError } from "../../response/schema.js";
import { isJsonType, isTextual, mediaType } from "../../support/media-type.js";
import type { WireResponse } from "../../wire.js";
import type { Operation } from "./match.js";
import { reshape } from "./reshape.js";
import { withTags } from "./tags.js";

/** Checks a value against one of the document's schemas, and throws a `ValidationError`. */
export type Validator = (value: unknown, schema: number) => void;

type Admits = NonNullable<TableReply["admits"]>;

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

function replyFor({ replies }: Answers, status: number): TableReply | undefined {
  return replies && (replies[status] ?? replies[`${Math.floor(status / 100)}XX`] ?? replies.default);
}

/** True for a whole page, such as a login form, and false for text that only starts with a tag. */
function isHtmlPage(text: string): boolean {
  return /^\s*</.test(text) && /<(!doctype\s+html|html|head|body)[\s>]/i.test(text.slice(0, 2000));
}

/** True for text that is the JSON of a number, a boolean or null, where the document admits that and no string. */
function isJsonScalar(text: string, admits: Admits): boolean {
  if (admits.includes("string")) return false;
  const word = text.trim();
  if (word === "null") return admits.includes("null");
  if (word === "true" || word === "false") return admits.includes("boolean");
  return admits.includes("number") && JSON_NUMBER.test(word);
}

/** True for text that is itself the string that the document declares, though it may look like JSON or HTML. */
function isBareString(text: string, type: string, admits: Admits): boolean {
  if (!admits.includes("string") || (type === "text/html" && isHtmlPage(text))) return false;
  const start = text.trimStart()[0];
  return !(start === "{" && admits.includes("object")) && !(start === "[" && admits.includes("array"));
}

/** Reads a body that has no JSON label, and leaves it unrevised. NestJS and Fastify send a scalar bare, under a text label. */
function readUnlabelled(response: WireResponse, type: string, admits: Admits, reading: Reading): unknown {
  const admitsScalar = admits.some((kind) => kind !== "object" && kind !== "array");
  if (admitsScalar && (!type || isTextual(type))) {
    const text = decodeInForm(response, reading, "text") as string;
    if (isJsonScalar(text, admits)) return parseJson(text, response.status, reading.json);
    // NestJS sends "" under a text label, and null under none.
    if ((text || type) && isBareString(text, type, admits)) return text;
  }
  return decodeInForm(response, reading, undefined);
}

/** Refuses a body that is not JSON of a kind that the document admits. */
function checkKind(value: unknown, admits: Admits): void {
  const kind = ArrayBuffer.isView(value) ? "bytes" : value === undefined ? "empty" : jsonKindOf(value);
  if (kind !== "bytes" && admits.includes(kind)) return;
  const found =
    kind === "string" ? "text" : kind === "bytes" || kind === "empty" ? kind : `of the type ${kind}`;
  throw validationError(
    [{ message: `It is ${found}. Expected ${admits.join(" or ")}.`, path: [] }],
    "the body",
  );
}

/** How an operation's responses are read. With `isStream`, the JSON that is parsed is a record's. */
export function hooksFor(
  { answers, method }: Operation,
  table: Table,
  isStream: boolean,
  validate: Validator | undefined,
): OperationHooks {
  const hasTags = Object.values(answers.replies ?? {}).some(
    (reply) => (reply.tags ?? reply.recordTags) !== undefined,
  );

  /** What the table says of the JSON in a response: of its body, or of each record of its stream. */
  function describedJson(status: number): Pick<TableReply, "schema" | "shape" | "tags"> {
    const reply = replyFor(answers, status) ?? {};
    if (isStream && status < 300)
      return { schema: reply.recordSchema, shape: reply.record, tags: reply.recordTags };
    // The schema of a reply that is text is no schema of JSON.
    return reply.form ? {} : reply;
  }

  function revise(value: unknown, status: number, hasBigIntegers: boolean): unknown {
    const needsReshaping = hasBigIntegers || table.hasDates;
    if (!needsReshaping && !validate && !hasTags) return value;
    const { schema, shape, tags } = describedJson(status);
    if (schema !== undefined && status < 300) validate?.(value, schema);
    const tagged = tags === undefined ? value : withTags(value, tags, table, ignore);
    return needsReshaping ? reshape(tagged, shape, table, status, hasBigIntegers) : tagged;
  }

  /** What the document declares as text or bytes stays so, whatever it looks like. */
  function readRaw(
    response: WireResponse,
    { form, schema, admits = [] }: TableReply,
    reading: Reading,
  ): unknown {
    const isText = form === "raw" ? isTextual(mediaType(labelOf(response))) : form === "text";
    const body = decodeInForm(response, reading, isText ? "text" : "bytes");
    if (validate && schema !== undefined) {
      const text = body as string;
      validate(isJsonScalar(text, admits) ? JSON.parse(text) : text, schema);
    }
    return body;
  }

  /** NestJS sends `null` as no body at all. */
  function readEmpty(admits: Admits | undefined): null | undefined {
    if (!admits || admits.includes("empty")) return undefined;
    if (admits.includes("null")) return null;
    if (validate) checkKind(undefined, admits);
    return undefined;
  }

  /** The reply that describes a successful body. A 204 that the document lists has no body, whatever it says of one. */
  function successReply(response: WireResponse): TableReply | undefined {
    const { status } = response;
    const isListedAsEmpty = (status === 204 || status === 205) && answers.replies?.[status];
    return isSuccess(response) && !isListedAsEmpty ? replyFor(answers, status) : undefined;
  }

  function read(response: WireResponse, reading: Reading): unknown {
    if (method === "HEAD") return decodeInForm(response, reading, undefined);
    const reply = successReply(response);
    if (reply?.form) return readRaw(response, reply, reading);

    const admits = reply?.admits;
    const type = mediaType(labelOf(response));
    // JSON is revised as it is parsed, and what a serializer of the user's makes is not the document's to describe.
    if ((isJsonType(type) && !reading.decodeText) || findSerializer(reading.serializers, type)) {
      const value = decodeInForm(response, reading, undefined);
      return value === undefined ? readEmpty(admits) : value;
    }
    const value = readUnlabelled(response, type, admits ?? [], reading);
    if (value === undefined) return readEmpty(admits);
    if (validate && admits) checkKind(value, admits);
    const isDescribed = typeof value === "string" ? admits?.includes("string") : !ArrayBuffer.isView(value);
    return isDescribed ? revise(value, response.status, true) : value;
  }

  const accept = answers.acceptsAny ? `${answers.accept}, */*;q=0.1` : answers.accept;
  return { accept, read, revise };
}
