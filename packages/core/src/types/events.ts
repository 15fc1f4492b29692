/** One server-sent event. */
export interface ServerSentEvent<Data = string> {
  /** Its name, which is `"message"` unless the server gave one. */
  event: string;
  /** Its data lines, joined by newlines, or parsed if `json` is set. */
  data: Data;
  /** The latest id that the stream has given, for a `last-event-id` header. It is `""` until there is one. */
  id: string;
}
