// Makes a call for each operation of a document, from the document's own schemas, as a user of its client would write it.
import { createRequire } from "node:module";
import { join } from "node:path";
import { prismTools } from "./support.js";

const require = createRequire(join(prismTools(), "index.js"));
const { sample } = require("openapi-sampler");
const METHODS = ["get", "put", "post", "delete", "options", "head", "patch"];

/** Examples often break their own schema, so values come from the schema's rules alone. */
function dropExamples(schema, seen = new Set()) {
  if (!schema || typeof schema !== "object" || seen.has(schema)) return schema;
  seen.add(schema);
  for (const key of ["example", "examples", "default"]) delete schema[key];
  if (schema.type === "file") Object.assign(schema, { type: "string", format: "binary" });
  if (schema.format === "binary") schema.const = new Blob(["file"]);
  const { properties = {}, items, additionalProperties, allOf = [], oneOf = [], anyOf = [] } = schema;
  for (const inner of [...Object.values(properties), items, additionalProperties, allOf, oneOf, anyOf].flat()) dropExamples(inner, seen);
  return schema;
}

const valueOf = (schema = { type: "string" }) => sample(dropExamples(schema), { skipReadOnly: true, quiet: true });

function parameterValue({ schema, content, type, ...swagger }) {
  const { format, items, enum: choices, minimum, maximum } = swagger;
  const own = type && JSON.parse(JSON.stringify({ type, format, items, enum: choices, minimum, maximum }));
  return valueOf(schema ?? Object.values(content ?? {})[0]?.schema ?? own) ?? "text";
}

/** The body that the client's types take plainly: that of the media type that they prefer. */
function bodyOf({ requestBody }, parameters, valuesIn) {
  const inBody = parameters.find((parameter) => parameter.in === "body");
  if (inBody) return valueOf(inBody.schema);
  if (parameters.some((parameter) => parameter.in === "formData")) return valuesIn("formData");
  const types = Object.keys(requestBody?.content ?? {});
  const preferred = [/^application\/json$/, /json|\*\/\*/, /form-urlencoded/, /multipart/].map((kind) => types.find((type) => kind.test(type))).find(Boolean);
  if (preferred) return valueOf(requestBody.content[preferred].schema ?? { type: "object" }) ?? {};
  return types.length ? "text" : undefined;
}

function toCall(path, method, operation, shared) {
  const parameters = [...shared, ...(operation.parameters ?? [])];
  const valuesIn = (place) =>
    Object.fromEntries(parameters.filter((parameter) => parameter.in === place).map((parameter) => [parameter.name, parameterValue(parameter)]));
  const [inPath, params, headers, cookies] = ["path", "query", "header", "cookie"].map(valuesIn);
  for (const name of Object.keys(headers)) if (/^(accept|content-type|authorization)$/i.test(name)) delete headers[name];
  const body = bodyOf(operation, parameters, valuesIn);

  const step = (node, segment) => {
    const bare = /^\{([^{}]+)\}$/.exec(segment)?.[1];
    return node(bare ? (inPath[bare] ?? "text") : segment.replace(/\{(.+?)\}/g, (_, name) => inPath[name] ?? "text"));
  };
  const segments = path.split(/[#?]/)[0].split("/").filter(Boolean);
  return (api) => segments.reduce(step, api).$request(method, { params, headers, cookies, body, result: true });
}

/** Each operation's name, and a function that calls it on a client. */
export async function sampleCalls(file) {
  const document = await require("@apidevtools/json-schema-ref-parser").dereference(file, { resolve: { http: false } });
  const calls = Object.entries(document.paths ?? {}).flatMap(([path, item]) =>
    METHODS.filter((method) => item[method]).map((method) => [`${method.toUpperCase()} ${path}`, toCall(path, method, item[method], item.parameters ?? [])]),
  );
  const schemes = Object.entries(document.components?.securitySchemes ?? document.securityDefinitions ?? {});
  const security = schemes
    .filter(([, { type }]) => type !== "mutualTLS")
    .map(([name, { type, scheme }]) => [name, /^basic$/i.test(scheme ?? type) ? { username: "a", password: "b" } : "secret"]);
  return { calls, security: Object.fromEntries(security) };
}
