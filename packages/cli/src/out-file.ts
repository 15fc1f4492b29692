import { mkdir, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { CommandError, reasonOf } from "./command-error.js";

/** How a file compares with the code that it should hold. Line ends that git has changed do not count. */
export async function compare(path: string, code: string): Promise<"current" | "stale" | "missing"> {
  if (!(await stat(path).catch(() => undefined))?.isFile()) return "missing";
  const text = await readFile(path, "utf8").catch((error: unknown) => {
    throw new CommandError(`${path}: cannot be read: ${reasonOf(error)}`);
  });
  return text.replace(/^\uFEFF/, "").replaceAll("\r\n", "\n") === code ? "current" : "stale";
}

/** Replaces a file in one step, so that a failure or a watcher never sees half of it. */
export async function replace(path: string, code: string): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    // A rename would put a file in the place of a device or a pipe.
    if (existing && !existing.isFile()) return await writeFile(target, code);
    await mkdir(dirname(target), { recursive: true });
    await writeFile(draft, code, { mode: existing?.mode });
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new CommandError(`${path}: cannot be written: ${reasonOf(error)}`);
  }
}
