import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { afterEach, beforeEach } from "@jest/globals";
import { run } from "@restproxy/cli";
import { Project } from "./project.js";

/** Runs the command in this process. */
export async function restproxy(cwd: string, args: string[], stdin: Iterable<Uint8Array> = []) {
  const output = { stdout: "", stderr: "" };
  const code = await run(args, {
    cwd,
    version: "1.2.3",
    stdin: () => Readable.from(stdin),
    stdout: (text) => (output.stdout += text),
    stderr: (text) => (output.stderr += text),
  });
  return { code, ...output };
}

/** Gives each test of a file an empty project. */
export function eachInAProject() {
  let project: Project;
  beforeEach(() => void (project = new Project()));
  afterEach(() => project.remove());
  const write = (name: string, content: string | Uint8Array | object) =>
    project.write(
      name,
      typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content, null, 2),
    );
  const types = (...args: string[]) => restproxy(project.folder, ["types", ...args]);
  return {
    write,
    types,
    path: (name: string) => project.path(name),
    read: (name: string) => readFileSync(project.path(name), "utf8"),
    /** Saves a document, and runs the command on it. */
    generate(content: string | Uint8Array | object, name = "api.yaml", ...args: string[]) {
      write(name, content);
      return types(name, ...args);
    },
  };
}

/** An OpenAPI document with these paths and schemas. */
export function documentOf(paths: object, schemas: object = {}) {
  return { openapi: "3.1.0", info: { title: "Test", version: "1" }, paths, components: { schemas } };
}

/** A path whose GET answers with this schema. */
export function returning(schema: unknown) {
  return { get: { responses: { 200: { description: "", content: { "application/json": { schema } } } } } };
}
