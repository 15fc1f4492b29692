import { EVENT_ID, getScalarValue, parseEvents, type Event } from "js-yaml";
import jsonc from "jsonc-parser";
import { LIMITS } from "../limits.js";
import { placeOf } from "./decode.js";
import type { Source } from "./parse.js";
import type { Fault } from "./shape.js";

/** A fault as `file:line:column: message`, if it lies in this file. Places are found only now, which is cheaper. */
export function locate(source: Source, fault: Fault): string | undefined {
  const keys = keysTo(source.value, fault.node, new Set());
  if (!keys) return undefined;
  if (fault.key !== undefined) keys.push(String(fault.key));
  const offset = (source.syntax === "json" ? offsetInJson : offsetInYaml)(source.text, keys);
  const pointer = keys.map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
  const at = pointer && `\n  at #${pointer.length > 200 ? `${pointer.slice(0, 200)}...` : pointer}`;
  return `${source.name}:${placeOf(source.text, offset)}: ${fault.message}${at}`;
}

function keysTo(value: unknown, target: object, seen: Set<unknown>, level = 0): string[] | undefined {
  if (value === target) return [];
  if (typeof value !== "object" || value === null || seen.has(value) || level > LIMITS.depth)
    return undefined;
  seen.add(value);
  for (const [key, child] of Object.entries(value)) {
    const rest = keysTo(child, target, seen, level + 1);
    if (rest) return [key, ...rest];
  }
  return undefined;
}

function offsetInJson(text: string, keys: string[]): number {
  let found = 0;
  // The visitor recurses, so it is left at the first match, before any nesting that is over the limit.
  const arrived = new Error("arrived");
  const check = (offset: number, path: (string | number)[]): void => {
    if (path.length !== keys.length || path.some((key, index) => String(key) !== keys[index])) return;
    found = offset;
    throw arrived;
  };
  const onValue = (offset: number, _length: number, _line: number, _column: number, path: Path): void =>
    check(offset, path());
  try {
    jsonc.visit(text, {
      onObjectProperty: (name, offset, _length, _line, _column, path) => check(offset, [...path(), name]),
      onObjectBegin: onValue,
      onArrayBegin: onValue,
      onLiteralValue: (_value, ...place) => onValue(...place),
    });
  } catch (error) {
    if (error !== arrived) throw error;
  }
  return found;
}

type Path = () => (string | number)[];

/** Follows the keys as far as the text spells them out; an alias or a merge ends the way early. */
function offsetInYaml(text: string, keys: string[]): number {
  const events = parseEvents(text, { maxDepth: LIMITS.depth });
  let at = 1;
  let offset = 0;
  for (const key of keys) {
    const members = membersOf(events, at);
    const isMapping = events[at]!.type === EVENT_ID.MAPPING;
    const index = isMapping
      ? members.findIndex((member, place) => {
          const event = events[member]!;
          return place % 2 === 0 && event.type === EVENT_ID.SCALAR && getScalarValue(text, event) === key;
        })
      : Number(key);
    if (members[index] === undefined) break;
    offset = Math.max(offset, startOf(events[members[index]]!));
    at = members[isMapping ? index + 1 : index]!;
  }
  return offset;
}

/** The indexes of the events that start each direct member of the collection at `at`. */
function membersOf(events: Event[], at: number): number[] {
  const opens = ({ type }: Event): boolean => type === EVENT_ID.MAPPING || type === EVENT_ID.SEQUENCE;
  const members: number[] = [];
  for (let depth = opens(events[at++]!) ? 1 : 0; depth > 0; at++) {
    const event = events[at]!;
    if (event.type === EVENT_ID.POP) depth--;
    else if (depth === 1) members.push(at);
    if (opens(event)) depth++;
  }
  return members;
}

function startOf(event: Event): number {
  if ("valueStart" in event) return event.valueStart;
  if ("start" in event) return event.start;
  return "anchorStart" in event ? event.anchorStart : 0;
}
