// A lock is a folder with one file, named for its holder. A folder can be renamed onto an empty one and not onto a full
// one, and a dead holder is removed by its own name. So two processes that both find it dead cannot both get in.
import { ignore, LOCK_LEASE, type Lease } from "@restproxy/internal";
import { builtin, disk } from "./builtins.js";

const TAKEN = ["ENOTEMPTY", "EEXIST", "EPERM"];

/** True if no live holder has the lock. */
async function clearIfDead(folder: string): Promise<boolean> {
  for (const holder of await disk()
    .readdir(folder)
    .catch(() => [])) {
    const found = await disk().stat(builtin("path").join(folder, holder)).catch(ignore);
    if (found && Math.abs(Date.now() - found.mtimeMs) < LOCK_LEASE) return false;
    await disk().unlink(builtin("path").join(folder, holder)).catch(ignore);
  }
  // Windows cannot rename onto even an empty folder.
  await disk().rmdir(folder).catch(ignore);
  return true;
}

export function fileLease(folder: string): Lease {
  const holder = builtin("crypto").randomUUID();
  const own = builtin("path").join(folder, holder);
  const prepared = `${folder}.${holder}.tmp`;
  return {
    async take() {
      if (!(await clearIfDead(folder))) return false;
      try {
        await disk().mkdir(prepared, { recursive: true, mode: 0o700 });
        await disk().writeFile(builtin("path").join(prepared, holder), "", { mode: 0o600 });
        await disk().rename(prepared, folder);
        return true;
      } catch (error) {
        await disk().rm(prepared, { recursive: true, force: true }).catch(ignore);
        const { code = "", syscall } = error as NodeJS.ErrnoException;
        if (syscall === "rename" && TAKEN.includes(code)) return false;
        throw error;
      }
    },
    renew: () => disk().utimes(own, new Date(), new Date()),
    release: () =>
      disk()
        .unlink(own)
        .then(() => disk().rmdir(folder)),
  };
}
