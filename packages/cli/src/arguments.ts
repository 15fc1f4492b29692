import { parseArgs } from "node:util";
import { CommandError } from "./command-error.js";
import { GLOBALS } from "./emit/declarations.js";
import type { BigIntegers } from "./emit/scalar-types.js";

export const HELP = `Usage: restproxy client <document> [options]
       restproxy types <document> [options]

Reads a Swagger 2.0 or OpenAPI 3.0 to 3.2 document in JSON or YAML. <document>
is a file, an http(s) URL, or - for standard input.

Commands:
  client  Writes createApi(), which sends each call as the document says.
  types   Writes types alone, for createClient<Api>().

Options:
  -o, --out <file>      Write to this file. Default: standard output.
  -n, --name <Name>     The name of the interface. Default: Api.
      --check           Write nothing, and fail if --out is missing or stale.
      --import <module> Import from this module, which picks the transport.
                        Default: the restproxy package that the project has.
      --int64 <type>    What an int64 is besides a number: bigint (default),
                        number or string, as the client's json.bigIntegers.
      --int64-all       Take each integer with no bounds for an int64.
      --preset <name>   A header, param or cookie that the client supplies, so
                        that calls need not. May be repeated.
      --remote-refs     Download what a $ref to an http(s) URL points at.
      --lenient         Type a schema that has a slip as unknown, and go on.
      --dates           For client: read a date-time as a Date.
      --validate        For client: check responses against their schemas.
  -h, --help            Show this text.
  -v, --version         Show the version.

Exit codes: 0 done, 1 a broken document or a stale file, 2 a wrong command line.

Example:
  restproxy client openapi.yaml --out src/api.ts
`;

/** What the command was asked to do. */
export interface Request {
  command: "types" | "client";
  document: string;
  out: string | undefined;
  name: string;
  check: boolean;
  module: string | undefined;
  int64: BigIntegers;
  presets: string[];
  remoteRefs: boolean;
  allInt64: boolean;
  lenient: boolean;
  dates: boolean;
  validate: boolean;
}

const OPTIONS = {
  out: { type: "string", short: "o" },
  name: { type: "string", short: "n", default: "Api" },
  check: { type: "boolean", default: false },
  import: { type: "string" },
  int64: { type: "string", default: "bigint" },
  preset: { type: "string", multiple: true },
  "remote-refs": { type: "boolean", default: false },
  "int64-all": { type: "boolean", default: false },
  lenient: { type: "boolean", default: false },
  dates: { type: "boolean", default: false },
  validate: { type: "boolean", default: false },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

function wrong(message: string): CommandError {
  return new CommandError(`${message}\nRun "restproxy --help" for the usage.`, 2);
}

function split(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // Node goes on to explain "--", which is of no use here.
    throw wrong((error as Error).message.replace(/ To specify a positional.*/s, ""));
  }
}

/** Reads and checks the command line. */
export function readArguments(args: string[]): Request | "help" | "version" {
  const { values, positionals } = split(args);
  const [command, document, extra] = positionals;
  if (values.help || command === "help") return "help";
  if (values.version) return "version";

  const { out, name, check, int64, lenient, dates, validate } = values;
  if (command !== "types" && command !== "client")
    throw wrong(
      `${command ? `Unknown command "${command}"` : "No command given"}. The command is "types" or "client".`,
    );
  if (!document) throw wrong("Name the OpenAPI document: a file, a URL, or - for standard input.");
  if (extra !== undefined) throw wrong(`Unexpected argument "${extra}". To write to a file, use --out.`);
  if (out === "" || values.import === "") throw wrong(`--${out === "" ? "out" : "import"} cannot be empty.`);
  if (check && !out) throw wrong("--check needs --out, the file to compare with.");
  if (!/^[A-Z][\w$]*$/.test(name) || GLOBALS.includes(name))
    throw wrong(
      `--name must be a type's name that starts with a capital and is not a built-in one, not "${name}".`,
    );
  if (int64 !== "bigint" && int64 !== "number" && int64 !== "string")
    throw wrong(`--int64 must be bigint, number or string, not "${int64}".`);
  if (command === "types" && (dates || validate))
    throw wrong(
      `--${dates ? "dates" : "validate"} changes how a response is read, so it needs "restproxy client".`,
    );
  if (command === "client" && values.import === "@restproxy/core")
    throw wrong("--import must name a transport, such as @restproxy/fetch. The core has none.");

  const { import: module, preset: presets = [], "remote-refs": remoteRefs, "int64-all": allInt64 } = values;
  return {
    command,
    document,
    out,
    name,
    check,
    module,
    int64,
    presets,
    remoteRefs,
    allInt64,
    lenient,
    dates,
    validate,
  };
}
