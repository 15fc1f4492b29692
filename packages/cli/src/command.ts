import { realpath } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { HELP, readArguments, type Request } from "./arguments.js";
import { VALIDATOR } from "./client/validation-schemas.js";
import { writeClient } from "./client/write-client.js";
import { CommandError } from "./command-error.js";
import { Documents } from "./document/documents.js";
import { writeTypes } from "./emit/write-types.js";
import { installedPackage, TRANSPORTS } from "./installed-package.js";
import { withSlipsListed } from "./openapi/slips.js";
import { compare, replace } from "./out-file.js";

/** What the command knows of the process that runs it. */
export interface Host {
  cwd: string;
  version: string;
  /** Called only when the document is `-`. */
  stdin(): AsyncIterable<Uint8Array>;
  stdout(text: string): void;
  stderr(text: string): void;
}

/** Runs the `restproxy` command, and gives its exit code. */
export async function run(args: string[], host: Host): Promise<number> {
  // Messages quote the document, whose control characters must not reach a terminal.
  const say = (text: string): void => host.stderr(`${text.replace(/(?!\n)\p{Cc}/gu, "\uFFFD")}\n`);
  try {
    const request = readArguments(args);
    if (request === "help") host.stdout(HELP);
    else if (request === "version") host.stdout(`${host.version}\n`);
    else await write(request, host, say);
    return 0;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    say(`error: ${error.message}`);
    return error.exitCode;
  }
}

async function write(request: Request, host: Host, say: (text: string) => void): Promise<void> {
  const { cwd } = host;
  const out = request.out && resolve(cwd, request.out);
  if (out && (await isSameFile(out, resolve(cwd, request.document))))
    throw new CommandError("--out is the document itself, which would be overwritten.", 2);

  const stdin = request.document === "-" ? host.stdin() : undefined;
  const documents = await Documents.load(urlOf(request.document, cwd), { ...request, cwd }, stdin);
  const folder = out ? dirname(out) : cwd;
  const isClient = request.command === "client";
  const module =
    request.module ?? installedPackage(folder, isClient ? TRANSPORTS : [...TRANSPORTS, "@restproxy/core"]);
  const options = { ...request, module: module ?? "@restproxy/fetch" };
  const { code, notes } = withSlipsListed(documents, options, () =>
    (isClient ? writeClient : writeTypes)(documents, options),
  );
  if (request.validate && !installedPackage(folder, [VALIDATOR]))
    notes.push(`--validate needs a JSON Schema library. Run: npm install ${VALIDATOR}`);
  if (!module)
    notes.push(
      'No restproxy package is installed here, so the types import "@restproxy/fetch". See --import.',
    );

  const state = out && (await compare(out, code));
  if (request.check) {
    if (state === "current") return say(`${request.out} is up to date.`);
    throw new CommandError(`${request.out} is ${state}. Run the same command without --check.`);
  }
  if (!out) host.stdout(code);
  else if (state !== "current") await replace(out, code);
  for (const note of notes) say(`note: ${note}`);
  if (out) say(state === "current" ? `${request.out} is up to date.` : `Wrote ${request.out}.`);
}

function urlOf(document: string, cwd: string): URL {
  if (!/^(https?|file):\/\//i.test(document)) return pathToFileURL(resolve(cwd, document));
  if (URL.canParse(document)) return new URL(document);
  throw new CommandError("The document's URL is not valid.", 2);
}

async function isSameFile(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([a, b].map((path) => realpath(path).catch(() => undefined)));
  return first !== undefined && first === second;
}
