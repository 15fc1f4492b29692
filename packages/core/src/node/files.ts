import { file, UsageError, type Content, type FileOptions, type Reader } from "../index.js";
import { builtin } from "./builtins.js";

/** A file on disk, as a body or a part. It is streamed with its length, and read again for a retry. */
export function fileFromPath(
  path: string | URL,
  options: Omit<FileOptions, "size"> = {},
): Content<unknown, "file"> {
  const fs = builtin("fs");
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new UsageError(`fileFromPath() found no file at ${path}.`);
  const name = builtin("path").basename(typeof path === "string" ? path : decodeURIComponent(path.pathname));
  const { filename = name, type } = options;
  return file(() => fs.createReadStream(path), { filename, type, size: stats.size });
}

/**
 * A reader that saves the body at `path`, and resolves to its size in bytes. The file appears only when it is
 * whole, so a failed download leaves an older one as it was.
 */
export function toFile(path: string | URL): Reader<number> {
  return {
    async read(chunks) {
      const fs = builtin("fs");
      const partial = `${typeof path === "string" ? path : builtin("url").fileURLToPath(path)}.${crypto.randomUUID()}.part`;
      const output = fs.createWriteStream(partial, { flags: "wx" });
      try {
        await builtin("stream").promises.pipeline(chunks, output);
        await fs.promises.rename(partial, path);
        return output.bytesWritten;
      } catch (error) {
        // The file may still be opening, and would then appear after its removal.
        if (!output.closed) await new Promise<void>((resolve) => output.once("close", resolve));
        await fs.promises.rm(partial, { force: true });
        throw error;
      }
    },
  };
}
