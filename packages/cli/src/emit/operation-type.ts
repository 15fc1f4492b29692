import { proseAt } from "../document/shape.js";
import { isVerb, takesBody, type Operation } from "../openapi/model.js";
import { atom, helper, inline, quote, UNDEFINED, type Member, type Type } from "./code.js";
import type { Context } from "./context.js";
import { identifier } from "./declarations.js";
import { requirement, type Requirement } from "./parameter-types.js";

/** The parts of a call's type. */
export interface CallParts {
  data: Type;
  query: Requirement | undefined;
  body: Type | undefined;
  headers: Member[];
  cookies: Member[];
  /** Further members of its `Details`. */
  more: Member[];
}

/** What the names of an operation's own types start with. */
export function hintOf({ verb, path, source }: Operation): string {
  return identifier(proseAt(source, "operationId") || `${verb} ${path}`);
}

/** The type of a verb, or of `$request` for a method that has none. */
export function operationType(operation: Operation, parts: CallParts, { declarations }: Context): Type {
  const { verb } = operation;
  const { data, body, headers, cookies, more } = parts;
  const hint = hintOf(operation);
  const query = parts.query && {
    ...parts.query,
    type: declarations.shorten(`${hint}Params`, parts.query.type),
  };
  const bodyIsFirst = takesBody(operation);
  const queryIsFirst = isVerb(verb) && !bodyIsFirst;

  const details: Member[] = [];
  const add = (name: string, option: Requirement): void => {
    const type = declarations.shorten(hint + identifier(name), option.type);
    details.push({ name, type, optional: !option.required });
  };
  if (query && !queryIsFirst) add("params", query);
  if (body && !bodyIsFirst) add("body", { type: body, required: operation.body!.required });
  if (headers.length) add("headers", requirement(headers));
  if (cookies.length) add("cookies", requirement(cookies));
  details.push(...more);
  const extra = details.length ? [inline(details)] : [];
  if (!isVerb(verb)) return helper("Method", atom(quote(verb.toUpperCase())), data, ...extra);

  const input = bodyIsFirst ? body : query?.type;
  const typeArguments = verb === "head" ? [] : [data];
  if (input || extra.length) typeArguments.push(input ?? UNDEFINED);
  return helper(identifier(verb), ...typeArguments, ...extra);
}
