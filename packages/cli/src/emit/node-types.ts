import { isMissingValue, isReservedName } from "@restproxy/internal";
import { proseAt } from "../document/shape.js";
import { VERBS } from "../openapi/model.js";
import { atom, block, helper, intersection, property, quote, union, type Member, type Type } from "./code.js";
import { comment } from "./comments.js";
import type { Context } from "./context.js";
import type { Conventions } from "./conventions.js";
import { identifier } from "./declarations.js";
import type { PathNode, Variable } from "./path-tree.js";
import { verbMember } from "./verb-type.js";

/** The names that a client does not take as segments when they are read as properties. */
const isCallOnly = (name: string): boolean => isReservedName(name) || isMissingValue(name);

const isVerb = (name: string): boolean => (VERBS as readonly string[]).includes(name);

/**
 * The members of a node. Its children are declared as aliases: a name keeps the message about a misspelt path short,
 * and unlike an interface that extends `Resource`, an alias costs the compiler nothing until it is used.
 */
export function nodeMembers(node: PathNode, common: Conventions, context: Context): Type {
  const declare = (child: PathNode): Type => {
    const name = context.declarations.claim(`${child.trail.join(" ")} path`);
    const type = intersection([helper("Resource"), nodeMembers(child, common, context)]);
    context.declarations.define(name, type, comment([`\`/${child.trail.join("/")}\``]));
    return atom(name);
  };

  const members = new Map<string, Member>();
  const add = (member: Member): void => {
    const first = members.get(member.name);
    members.set(member.name, first ? { ...first, type: intersection([first.type, member.type]) } : member);
  };
  for (const operation of node.operations) add(verbMember(operation, common, context));

  const calls: string[] = [];
  for (const segment of [...node.fixed.keys()].sort()) {
    const child = node.fixed.get(segment)!;
    const type = declare(child);
    if (isVerb(segment) || isCallOnly(segment)) calls.push(`(segment: ${quote(segment)}): ${type.text};`);
    if (!isCallOnly(segment)) add({ name: segment, type: isVerb(segment) ? uncallable(type, child) : type });
  }
  // Overloads are tried in order, so `{base}...{head}` goes before a bare parameter.
  for (const shape of [...node.variable.keys()].sort().sort((a, b) => b.length - a.length)) {
    const variable = node.variable.get(shape)!;
    calls.push(signature(variable, declare(variable.node)));
  }
  return block([...[...members.values()].map(property), ...calls]);
}

/** Calling a segment that is named like a verb sends that verb, and so does calling its `call`, `apply` or `bind`. */
function uncallable(type: Type, { fixed, variable }: PathNode): Type {
  const invokers = ["call", "apply", "bind"].filter((name) => fixed.get(name)?.variable.size);
  const isCallable = variable.size > 0 || [...fixed.keys()].some((name) => isVerb(name) || isCallOnly(name));
  if (!isCallable && invokers.length === 0) return type;
  return atom(`Omit<${type.text}, ${union(invokers.map((name) => atom(quote(name)))).text}>`);
}

// A parameter cannot have these names in a module.
const RESERVED = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends
  false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

function signature({ names, types, parameters }: Variable, child: Type): string {
  const word = identifier(names.join(" ")).replace(/^[A-Z]+/, (start) => start.toLowerCase());
  const doc = comment(parameters.slice(0, names.length).map(({ source }) => proseAt(source, "description")));
  return `${doc}(${RESERVED.has(word) ? `_${word}` : word}: ${union(types).text}): ${child.text};`;
}
