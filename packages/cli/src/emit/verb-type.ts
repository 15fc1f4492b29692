import { proseAt } from "../document/shape.js";
import type { Operation } from "../openapi/model.js";
import { bodyType } from "./body-type.js";
import { atom, helper, inline, quote, UNDEFINED, type Member, type Type } from "./code.js";
import { describe } from "./comments.js";
import type { Context } from "./context.js";
import {
  conventionsOf,
  formFields,
  optionsText,
  styleFor,
  writingOf,
  type Conventions,
} from "./conventions.js";
import { identifier } from "./declarations.js";
import { namedValues, queryType, requirement, type Requirement } from "./parameter-types.js";
import { responseTypes } from "./response-types.js";

/** An operation as messages and comments name it. */
export function titleOf({ verb, path }: Operation): string {
  return `${verb.toUpperCase()} ${path}`;
}

/** An operation as the member of its node, for a client that follows the `common` conventions. */
export function verbMember(operation: Operation, common: Conventions, context: Context): Member {
  const { verb, parameters, source, server } = operation;
  const { declarations } = context;
  const hint = identifier(proseAt(source, "operationId") || `${verb} ${operation.path}`);
  const conventions = conventionsOf(operation, context.graph);
  const takesBody = verb === "post" || verb === "put" || verb === "patch";
  if (operation.body?.required && (verb === "get" || verb === "head"))
    context.note(`${titleOf(operation)} requires a body, which a ${verb.toUpperCase()} cannot carry.`);
  noteUnwritable(operation, conventions, context);

  const body =
    operation.body && (takesBody || verb === "delete")
      ? bodyType(operation.body, `${hint}Body`, context)
      : undefined;
  const { data, errors, isPage } = responseTypes(operation, hint, context);
  const query = queryType(parameters, conventions, context);
  if (query) query.type = declarations.shorten(`${hint}Params`, query.type);

  const details: Member[] = [];
  const add = (name: string, option: Requirement): void => {
    const type = declarations.shorten(hint + identifier(name), option.type);
    details.push({ name, type, optional: !option.required });
  };
  const headers = [...namedValues(parameters, "header", context), ...(body?.header ? [body.header] : [])];
  const cookies = namedValues(parameters, "cookie", context);
  if (query && takesBody) add("params", query);
  if (body && !takesBody) add("body", { type: body.type, required: operation.body!.required });
  if (headers.length) add("headers", requirement(headers));
  if (cookies.length) add("cookies", requirement(cookies));
  if (isPage) details.push({ name: "as", type: atom('"text" | "bytes" | "blob" | "stream" | "response"') });
  details.push(...departures(conventions, common));
  if (errors) details.push({ name: "errors", type: errors });

  const input = (takesBody ? body : query)?.type;
  const typeArguments: Type[] = verb === "head" ? [] : [data];
  if (input || details.length) typeArguments.push(input ?? UNDEFINED);
  if (details.length) typeArguments.push(inline(details));

  const needed = optionsText(conventions).join(", ");
  const neededByForm = optionsText(styleFor(formFields(operation, context.graph), context.graph)).join();
  const doc = describe(source, [
    `\`${titleOf(operation)}\``,
    server && `Served from ${server}, so it needs a client with that base.`,
    body?.remark,
    needed ? `Needs \`{ ${needed} }\`.` : neededByForm && `As a form, it needs \`{ ${neededByForm} }\`.`,
  ]);
  return { name: verb, type: helper(identifier(verb), ...typeArguments), doc };
}

/** The options that a call must give, because the client's would be wrong for it. */
function departures({ arrays, objects, trailingSlash }: Conventions, common: Conventions): Member[] {
  const members: Member[] = [];
  if (arrays && arrays !== common.arrays) {
    // A call's `paramStyle` replaces the client's whole.
    const style = Object.entries({ arrays, ...(objects && { objects }) });
    const type = inline(style.map(([name, value]) => ({ name, type: atom(quote(value)) })));
    members.push({ name: "paramStyle", type });
  }
  if (trailingSlash !== undefined && trailingSlash !== common.trailingSlash)
    members.push({ name: "trailingSlash", type: atom(String(trailingSlash)) });
  return members;
}

/** Tells of the values that fit their type and yet would go out in another style than the document's. */
function noteUnwritable(operation: Operation, { arrays }: Conventions, { graph, note }: Context): void {
  const form = formFields(operation, graph);
  for (const field of [...operation.parameters.filter((parameter) => parameter.in === "query"), ...form]) {
    const writing = writingOf(field, graph);
    // A param that cannot be written is typed as text, but a form's field keeps the type of its schema.
    const isField = form.includes(field);
    const clashes =
      typeof writing === "string"
        ? isField
        : arrays && writing.arrays && writing.arrays !== arrays && (isField || writing.arrays !== "comma");
    if (clashes)
      note(
        `${titleOf(operation)}: no paramStyle writes "${field.name}" as the document asks. Pass a URLSearchParams to $path() or as the form.`,
      );
  }
}
