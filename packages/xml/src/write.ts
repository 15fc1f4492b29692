// Written here, because fast-xml-parser's builder is deprecated and writes a key into the markup unchecked.
import { UsageError } from "@restproxy/core";
import { isDateLike, isObject, isoText, tagOf } from "@restproxy/internal";
import { ATTRIBUTE, FORBIDDEN, TEXT } from "./names.js";

const NAME = /^[\p{L}_:][\p{L}\p{M}\p{Nd}_:.·-]*$/u;
const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };

/** Far more than any real document has, and far less than would overflow the stack. */
const MAX_DEPTH = 1000;

function isElement(value: unknown): value is Record<string, unknown> {
  if (tagOf(value) !== "Object" || isDateLike(value)) return false;
  return typeof value!.toString !== "function" || `${value}` === "[object Object]";
}

const SCALARS = new Set(["String", "Boolean", "BigInt", "URL", "Object"]);

function scalarText(value: unknown): string | undefined {
  if (isDateLike(value)) return isoText(value);
  const isScalar = typeof value === "number" ? Number.isFinite(value) : SCALARS.has(tagOf(value));
  return isScalar && !isElement(value) ? `${value}` : undefined;
}

function checkName(name: string): string {
  if (!NAME.test(name)) throw new UsageError(`"${name}" cannot be an XML name.`);
  return name;
}

/** A parser turns a bare CR into LF, and white space in an attribute into spaces, so `special` covers those. */
function escapeText(value: unknown, name: string, special: RegExp): string {
  const text = scalarText(value);
  if (text === undefined)
    throw new UsageError(`XML cannot hold this ${tagOf(value)} at "${name}". Convert it to text.`);
  if (FORBIDDEN.test(text))
    throw new UsageError(`the text at "${name}" has a character that XML cannot hold.`);
  return text.replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

function element(name: string, value: unknown, parents: unknown[]): string {
  if (value === undefined) return "";
  if (parents.includes(value)) throw new UsageError(`XML cannot hold the circular value at "${name}".`);
  if (parents.length > MAX_DEPTH)
    throw new UsageError(`the value at "${name}" is nested too deeply for XML.`);
  if (isObject(value) && value.__v_isRef === true)
    throw new UsageError(`XML cannot hold the Vue ref at "${name}". Pass its .value.`);
  if (Array.isArray(value)) return value.map((item) => element(name, item, [...parents, value])).join("");

  let attributes = "";
  let children = "";
  for (const [key, member] of Object.entries(isElement(value) ? value : { [TEXT]: value })) {
    if (key !== TEXT && !key.startsWith(ATTRIBUTE)) children += element(key, member, [...parents, value]);
    else if (member == null) continue;
    else if (key === TEXT) children += escapeText(member, name, /[<>&\r]/g);
    else
      attributes += ` ${checkName(key.slice(ATTRIBUTE.length))}="${escapeText(member, key, /[<>&"\t\n\r]/g)}"`;
  }
  return `<${checkName(name)}${attributes}${children ? `>${children}</${name}>` : "/>"}`;
}

export function writeXml(value: unknown): string {
  const [root, ...others] = isElement(value) ? Object.entries(value) : [];
  if (!root || others.length || root[1] === undefined || Array.isArray(root[1])) {
    throw new UsageError(
      "XML needs one root element. Pass an object with one key, such as { order: { ... } }.",
    );
  }
  return `<?xml version="1.0" encoding="UTF-8"?>${element(root[0], root[1], [])}`;
}
