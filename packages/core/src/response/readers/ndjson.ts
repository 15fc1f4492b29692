import type { Reader } from "../../options.js";
import { validate } from "../schema.js";
import { decodeText } from "../text.js";
import { LineSplitter } from "./line-splitter.js";
import { badLine, parseRecord, recordLimit, type RecordOptions } from "./records.js";

/** A reader for one JSON value a line. Blank lines are passed over, and the last line needs no newline. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped record must be usable without casts
export function ndjson<Row = any>(options: RecordOptions<Row> = {}): Reader<AsyncIterableIterator<Row>> {
  const limit = recordLimit("ndjson", options);
  const { schema } = options;
  return {
    accept: "application/x-ndjson, application/jsonl",
    async *read(chunks, context) {
      const splitter = new LineSplitter(limit, false);
      // Left empty for UTF-8, which spares each line the search for a charset.
      const label = (context.headers.get("content-type") ?? "").replace(/^[^;]*$|.*charset=utf-8$/i, "");

      async function* batches(): AsyncGenerator<Iterable<Uint8Array>> {
        for await (const chunk of chunks) yield splitter.split(chunk);
        yield [splitter.rest()];
      }

      for await (const lines of batches()) {
        for (const bytes of lines) {
          const { line } = splitter;
          const text = decodeText(bytes, label, true);
          if (text === undefined)
            throw badLine("is not valid text", decodeText(bytes, label), line, context.status);
          if (!text.trim()) continue;
          const record = parseRecord(text, line, context);
          yield schema ? await validate(record, schema, `line ${line}`) : (record as Row);
        }
      }
    },
  };
}
