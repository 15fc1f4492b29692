import type { Reader } from "../../options/options.js";
import { JSON_TYPE } from "../../support/media-type.js";
import { validate } from "../schema.js";
import { charsetFor, decodeAs, faultOf } from "../text.js";
import { LineSplitter } from "./line-splitter.js";
import { badLine, parseRecord, recordLimit, type RecordOptions } from "./records.js";
import { splittable } from "./splittable.js";

/** A reader for one JSON value a line. Blank lines are passed over, and the last line needs no newline. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped record must be usable without casts
export function ndjson<Row = any>(options: RecordOptions<Row> = {}): Reader<AsyncIterableIterator<Row>> {
  const limit = recordLimit("ndjson", options);
  const { schema } = options;
  return {
    accept: "application/x-ndjson, application/jsonl",
    async *read(source, context) {
      // As JSON, whatever its type: only the charset of the label counts.
      const label = (context.headers.get("content-type") ?? "").replace(/^[^;]*/, JSON_TYPE);
      const { chunks, charset } = await splittable(
        source,
        (start) => charsetFor(start, label),
        context.status,
      );
      const splitter = new LineSplitter(limit, false);

      async function* batches(): AsyncGenerator<Iterable<Uint8Array>> {
        for await (const chunk of chunks) yield splitter.split(chunk);
        yield [splitter.rest()];
      }

      for await (const lines of batches()) {
        for (const bytes of lines) {
          const { line } = splitter;
          const decoded = decodeAs(bytes, charset);
          const { text } = decoded;
          if (decoded.fault) throw badLine(faultOf(decoded), text, line, context.status);
          if (!text.trim()) continue;
          const record = parseRecord(text, line, context);
          yield schema ? await validate(record, schema, `line ${line}`) : (record as Row);
        }
      }
    },
  };
}
