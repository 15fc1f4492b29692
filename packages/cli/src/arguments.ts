import { parseArgs } from "node:util";
import { CommandError } from "./command-error.js";
import { GLOBALS } from "./emit/declarations.js";
import type { BigIntegers } from "./emit/scalar-types.js";

export const HELP = `Usage: restproxy types <document> [options]

Writes TypeScript types for createClient<Api>() from a Swagger 2.0, OpenAPI 3.0
or OpenAPI 3.1 document in JSON or YAML. <document> is a file, an http(s) URL,
or - for standard input.

Options:
  -o, --out <file>      Write to this file. Default: standard output.
  -n, --name <Name>     The name of the interface. Default: Api.
      --check           Write nothing, and fail if --out is missing or stale.
      --import <module> Import the helper types from this module.
                        Default: the restproxy package that the project has.
      --int64 <type>    What an int64 is besides a number: bigint (default),
                        number or string, as the client's json.bigIntegers.
      --preset <name>   A header, param or cookie that the client supplies, so
                        that calls need not. May be repeated.
      --remote-refs     Download what a $ref to an http(s) URL points at.
  -h, --help            Show this text.
  -v, --version         Show the version.

Exit codes: 0 done, 1 a broken document or a stale file, 2 a wrong command line.

Example:
  restproxy types openapi.yaml --out src/api.ts --name Api
`;

/** What `restproxy types` was asked to do. */
export interface TypesRequest {
  document: string;
  out: string | undefined;
  name: string;
  check: boolean;
  module: string | undefined;
  int64: BigIntegers;
  presets: string[];
  remoteRefs: boolean;
}

const OPTIONS = {
  out: { type: "string", short: "o" },
  name: { type: "string", short: "n", default: "Api" },
  check: { type: "boolean", default: false },
  import: { type: "string" },
  int64: { type: "string", default: "bigint" },
  preset: { type: "string", multiple: true },
  "remote-refs": { type: "boolean", default: false },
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
export function readArguments(args: string[]): TypesRequest | "help" | "version" {
  const { values, positionals } = split(args);
  const [command, document, extra] = positionals;
  if (values.help || command === "help") return "help";
  if (values.version) return "version";

  const { out, name, check, int64 } = values;
  if (command !== "types")
    throw wrong(`${command ? `Unknown command "${command}"` : "No command given"}. The command is "types".`);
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

  const { import: module, preset: presets = [], "remote-refs": remoteRefs } = values;
  return { document, out, name, check, module, int64, presets, remoteRefs };
}
