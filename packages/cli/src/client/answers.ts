import type { Answers, TableReply } from "@restproxy/internal";
import { isObject } from "../document/shape.js";
import { holdsBytes } from "../emit/body-type.js";
import { atom, helper, STRING, union, UNKNOWN, type Member, type Type } from "../emit/code.js";
import type { Context } from "../emit/context.js";
import { hintOf } from "../emit/operation-type.js";
import { BYTES, preferred, responseTypes, successesOf } from "../emit/response-types.js";
import { recordsOf, streamOf } from "../emit/streams.js";
import { isAnyType, isJson, isStream, isText } from "../openapi/media-types.js";
import type { Media, Operation } from "../openapi/model.js";
import type { Shapes } from "./shapes.js";
import { isCompound } from "./styles.js";
import { constantOf } from "./ties.js";
import type { ValidationSchemas } from "./validation-schemas.js";

/** The forms of a response that a plain call may get. Where there is a choice, a stream must be asked for. */
function buffered(media: Media[]): Media[] {
  return preferred(media.filter(({ type }) => !isStream(type)));
}

function formOfMedia(media: Media, context: Context): "text" | "bytes" | "parsed" {
  const { type, schema = true } = media;
  if (isJson(type) || isAnyType(type)) return holdsBytes(media, context) ? "bytes" : "parsed";
  if (!isText(type)) return "bytes";
  // Servers do label JSON as plain text.
  return type === "text/plain" && isCompound(schema, context.graph) ? "parsed" : "text";
}

function successType(media: Media[], context: Context): Type {
  const forms = buffered(media).map((one) => {
    const form = formOfMedia(one, context);
    return form === "parsed"
      ? context.types.of(one.schema ?? true, "response")
      : form === "text"
        ? STRING
        : BYTES;
  });
  return forms.length ? union(forms) : UNKNOWN;
}

function successMedia(operation: Operation): Media[][] {
  const statuses = successesOf(operation).filter((status) => status !== "204" && status !== "205");
  return statuses.map((status) => operation.responses.get(status)!.media);
}

function onlyStreams(operation: Operation): boolean {
  const media = successMedia(operation).flat();
  return operation.verb !== "head" && media.length > 0 && media.every(({ type }) => isStream(type));
}

/** What a call resolves to, and the members of its `Details` that describe its answers. */
export function answerTypes(operation: Operation, context: Context): { data: Type; more: Member[] } {
  const hint = hintOf(operation);
  const { data, errors } = responseTypes(operation, hint, context, successType);
  const more: Member[] = errors ? [{ name: "errors", type: errors }] : [];
  const records = streamOf(operation, context);
  if (!records) return { data, more };

  const record = context.declarations.shorten(`${hint} record`, context.types.of(records.schema, "response"));
  if (records.kind !== "sse") more.push({ name: "record", type: record });
  const item = records.kind === "ndjson" ? record : helper("ServerSentEvent", record);
  return {
    data: onlyStreams(operation) ? atom(`globalThis.AsyncIterableIterator<${item.text}>`) : data,
    more,
  };
}

/** `accept` is a constant `Accept` parameter, or else the types that the operation gives. */
function acceptOf(operation: Operation, { graph }: Context): string | undefined {
  const header = operation.parameters.find(
    ({ in: place, name }) => place === "header" && name.toLowerCase() === "accept",
  );
  const all = successMedia(operation);
  const media = onlyStreams(operation) ? all.flat().slice(0, 1) : all.flatMap(buffered);
  // `*/*` says nothing, and the usual header asks for JSON first.
  const labels = media.every(({ type }) => isAnyType(type)) ? [] : media.map(({ label }) => label);
  const accept = (header && constantOf(header, graph)) ?? [...new Set(labels)].join(", ");
  return /^[ -~]+$/.test(accept) ? accept : undefined;
}

/** The registers that an operation's schemas go into. */
export interface Registers {
  shapes: Shapes;
  schemas: ValidationSchemas | undefined;
}

type RefOf = ReturnType<Shapes["finish"]>["refOf"];

function replyOf(
  media: Media[],
  isSuccess: boolean,
  context: Context,
  { shapes, schemas }: Registers,
): (refOf: RefOf) => TableReply {
  const forms = buffered(media);
  const kinds = new Set(forms.map((one) => formOfMedia(one, context)));
  const parsed = forms
    .filter((one) => formOfMedia(one, context) === "parsed")
    .map(({ schema = true }) => schema);
  const schema = parsed.length > 1 ? { anyOf: parsed } : parsed[0];
  const stream = isSuccess ? media.find(({ type }) => isStream(type)) : undefined;
  const records = stream && recordsOf(stream, context.graph);
  const record = records?.kind === "sse" ? undefined : records?.schema;

  const form =
    !isSuccess || kinds.has("parsed")
      ? undefined
      : kinds.size > 1
        ? "raw"
        : ([...kinds][0] as TableReply["form"]);
  const [body, each] = [schema, record].map((one) => (one === undefined ? undefined : shapes.add(one)));
  const [checked, eachChecked] = [schema, record].map((one) =>
    isSuccess && isObject(one) ? schemas?.indexOf(one) : undefined,
  );
  return (refOf) => ({
    form,
    shape: body && refOf(body),
    record: each && refOf(each),
    schema: checked,
    recordSchema: eachChecked,
  });
}

/** What the table says of an operation's answers. The shapes have their numbers only when all are known. */
export function answerDetails(
  operation: Operation,
  context: Context,
  registers: Registers,
): (refOf: RefOf) => Answers {
  const successes = successesOf(operation);
  const replies = [...operation.responses].map(
    ([status, { media }]) =>
      [status, replyOf(media, successes.includes(status), context, registers)] as const,
  );
  const stream = onlyStreams(operation) ? streamOf(operation, context)!.kind : undefined;
  const accept = acceptOf(operation, context);
  return (refOf) => {
    const all = replies.map(([status, reply]) => [status, reply(refOf)] as const);
    const says = (reply: TableReply): boolean => Object.values(reply).some((value) => value !== undefined);
    // A status that says nothing must still be listed where a wider one would otherwise speak for it.
    const hasWider = all.some(([status, reply]) => !/^\d+$/.test(status) && says(reply));
    const kept = all.filter(([, reply]) => hasWider || says(reply));
    return { accept, stream, replies: kept.length ? Object.fromEntries(kept) : undefined };
  };
}
