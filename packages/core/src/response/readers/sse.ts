import { createParser, type EventSourceMessage } from "eventsource-parser";
import { mediaType } from "../../media-type.js";
import type { Reader, ReaderContext } from "../../options.js";
import { need } from "../../runtime.js";
import { parseError } from "../parse-json.js";
import { validate } from "../schema.js";
import { LineSplitter } from "./line-splitter.js";
import { overLimit, parseRecord, recordLimit, type RecordOptions } from "./records.js";

/** One server-sent event. */
export interface ServerSentEvent<Data = string> {
  /** Its name, which is `"message"` unless the server gave one. */
  event: string;
  /** Its data lines, joined by newlines, or parsed if `json` is set. */
  data: Data;
  /** The latest id that the stream has given, for a `last-event-id` header. It is `""` until there is one. */
  id: string;
}

/** The options of `sse`. Its `schema` checks each event's `data`. */
export interface SseOptions<Data = unknown> extends RecordOptions<Data> {
  /** Parses each event's `data` as JSON, and passes over events with none. */
  json?: boolean;
  /** The `data` that ends the stream, and is not yielded. Default: `"[DONE]"` with `json`, else none. */
  until?: string;
}

const EVENT_STREAM = "text/event-stream";

/** The events of a stream, by the HTML standard, each with the number of its last line. */
async function* events(
  chunks: AsyncIterable<Uint8Array>,
  limit: number,
  { headers, status }: ReaderContext,
): AsyncGenerator<[ServerSentEvent, number]> {
  const splitter = new LineSplitter(limit, true);
  const decoder = new (need("TextDecoder"))("utf-8", { ignoreBOM: true });
  let message: EventSourceMessage | undefined;
  const parser = createParser({ onEvent: (event) => (message = event) });
  let id = "";
  let size = 0;
  let firstLine: string | undefined;
  let isEventStream = mediaType(headers.get("content-type")) === EVENT_STREAM;

  for await (const chunk of chunks) {
    for (const bytes of splitter.split(chunk)) {
      let text = decoder.decode(bytes);
      if (splitter.line === 1) text = text.replace(/^\ufeff/, "");
      if (text) {
        firstLine ??= text;
        if (text[0] !== ":" && (size += bytes.length) > limit) throw overLimit(limit, splitter.line);
        parser.feed(`${text}\n`);
        continue;
      }
      // One more, empty, data line makes the parser report an event that holds only an id.
      parser.feed("data\n\n");
      size = 0;
      const { event = "message", data } = message!;
      id = message!.id ?? id;
      if (!data) continue;
      isEventStream = true;
      yield [{ event, data: data.slice(0, -1), id }, splitter.line - 1];
    }
  }

  // Unknown lines are ignored, so a JSON body or a page would otherwise pass for a stream with no events.
  const other = firstLine ?? decoder.decode(splitter.rest());
  if (other && !isEventStream) {
    throw parseError(
      `expected ${EVENT_STREAM}, got a body with no events. Pass { as: "text" } to read it.`,
      status,
      other,
    );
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
      for await (const [event, line] of events(chunks, limit, context)) {
        if (event.data === until) return;
        if (json && !event.data.trim()) continue;
        const data = json ? parseRecord(event.data, line, context) : event.data;
        yield { ...event, data: schema ? await validate(data, schema, `the event at line ${line}`) : data };
      }
    },
  };
}
