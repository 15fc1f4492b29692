import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs a module's source in a Node process of its own, on the built packages, and gives what it prints. */
export async function runModule(source: string, flags: string[], timeout?: number) {
  const args = [...flags, "--input-type=module", "--eval", source];
  return (await promisify(execFile)(process.execPath, args, { timeout })).stdout;
}
