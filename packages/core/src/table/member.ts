/** A member of one of the table's objects, whose names come from a document and may be any. */
export function memberOf<Value>(record: Record<string, Value> | undefined, name: string): Value | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}
