import { isObject } from "@restproxy/internal";
import { createParser, type EventSourceMessage } from "eventsource-parser";
import type { Reader, ReaderContext } from "../../options/options.js";
import { JSON_TYPE, mediaType } from "../../support/media-type.js";
import { need } from "../../support/runtime.js";
import type { ServerSentEvent } from "../../types/events.js";
import { parseError } from "../parse-json.js";
import { validate } from "../schema.js";
import { charsetFor } from "../text.js";
import { LineSplitter } from "./line-splitter.js";
import { overLimit, parseRecord, recordLimit, type RecordOptions } from "./records.js";
import { splittable } from "./splittable.js";

/** The options of `sse`. Its `schema` checks each event's `data`. */
export interface SseOptions<Data = unknown> extends RecordOptions<Data> {
  /** Parses each event's `data` as JSON, and passes over events with none. */
  json?: boolean;
  /** The `data` that ends the stream, and is not yielded. Default: `"[DONE]"` with `json`, else none. */
  until?: string;
}

const EVENT_STREAM = "text/event-stream";

/** An event, the number of its last line, and whether the stream ended before the blank line that closes it. */
type Found = [event: ServerSentEvent, line: number, isUnfinished: boolean];

/** The events of a stream, by the HTML standard. */
async function* events(
  source: AsyncIterable<Uint8Array>,
  limit: number,
  { headers, status }: ReaderContext,
): AsyncGenerator<Found> {
  // The standard allows UTF-8 alone, so a label does not count. UTF-16 shows in the bytes.
  const { chunks } = await splittable(source, (start) => charsetFor(start, JSON_TYPE), status);
  const splitter = new LineSplitter(limit, true);
  const decoder = new (need("TextDecoder"))("utf-8", { ignoreBOM: true });
  let message: EventSourceMessage | undefined;
  const parser = createParser({ onEvent: (event) => (message = event) });
  let id = "";
  let size = 0;
  let firstLine: string | undefined;
  let isEventStream = mediaType(headers.get("content-type")) === EVENT_STREAM;

  /** Gives a line to the parser. It is false for the blank line that ends an event. */
  function feed(bytes: Uint8Array): boolean {
    let text = decoder.decode(bytes);
    if (splitter.line === 1) text = text.replace(/^\ufeff/, "");
    if (!text) return false;
    firstLine ??= text;
    if (!text.startsWith(":")) size += bytes.length;
    if (size > limit) throw overLimit(limit, splitter.line);
    parser.feed(`${text}\n`);
    return true;
  }

  function takeEvent(): ServerSentEvent | undefined {
    // One more, empty, data line makes the parser report an event that holds only an id.
    parser.feed("data\n\n");
    size = 0;
    const { event = "message", data } = message!;
    id = message!.id ?? id;
    if (!data) return undefined;
    isEventStream = true;
    return { event, data: data.slice(0, -1), id };
  }

  for await (const chunk of chunks) {
    for (const bytes of splitter.split(chunk)) {
      const event = feed(bytes) ? undefined : takeEvent();
      if (event) yield [event, splitter.line - 1, false];
    }
  }

  const lastLine = feed(splitter.rest()) ? splitter.line : splitter.line - 1;
  const unfinished = takeEvent();
  if (unfinished) yield [unfinished, lastLine, true];

  // Unknown lines are ignored, so a JSON body or a page would otherwise pass for a stream with no events.
  if (firstLine && !isEventStream) {
    throw parseError(
      `expected ${EVENT_STREAM}, got a body with no events. Pass { as: "text" } to read it.`,
      status,
      firstLine,
    );
  }
}

/** An object or an array that parses is known to be whole, where a number or a text may have been cut. */
function isWholeJson(data: string): boolean {
  try {
    return isObject(JSON.parse(data));
  } catch {
    return false;
  }
}

/** A reader for server-sent events. It does not reconnect. */
export function sse(
  options?: SseOptions<string> & { json?: false },
): Reader<AsyncIterableIterator<ServerSentEvent>>;
/** A reader for server-sent events whose `data` is JSON, or is changed by a schema. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- untyped data must be usable without casts
export function sse<Data = any>(
  options: SseOptions<Data>,
): Reader<AsyncIterableIterator<ServerSentEvent<Data>>>;
export function sse(options: SseOptions = {}): Reader<AsyncIterableIterator<ServerSentEvent<unknown>>> {
  const limit = recordLimit("sse", options, "json", "until");
  const { schema, json, until = json ? "[DONE]" : undefined } = options;
  return {
    accept: EVENT_STREAM,
    async *read(chunks, context) {
      for await (const [event, line, isUnfinished] of events(chunks, limit, context)) {
        if (isUnfinished && !(json && isWholeJson(event.data))) continue;
        if (event.data === until) return;
        if (json && !event.data.trim()) continue;
        const data = json ? parseRecord(event.data, line, context) : event.data;
        yield { ...event, data: schema ? await validate(data, schema, `the event at line ${line}`) : data };
      }
    },
  };
}
