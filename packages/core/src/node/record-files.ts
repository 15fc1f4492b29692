// The files of a `fileStore`. Each is the line `restproxy-store 1 <expiry in epoch ms, or -> <length>`, then the bytes.
import { ignore } from "@restproxy/internal";
import { builtin, disk } from "./builtins.js";

const HEAD = /^restproxy-store 1 (-|\d+) (\d+)\n/;
const LONGEST_HEAD = 64;
const RECORD_NAME = /^[\da-f]{64}$/;
const LEFTOVER_NAME = /^[\da-f]{64}\.(lock\.)?[\da-f-]{36}\.tmp$/;
const HOUR = 3_600_000;

function headOf(bytes: Buffer): { start: number; expiresAt: number; length: number } | undefined {
  const [line, expiry, length] = HEAD.exec(bytes.toString("latin1", 0, LONGEST_HEAD)) ?? [];
  return line
    ? { start: line.length, expiresAt: expiry === "-" ? Infinity : Number(expiry), length: Number(length) }
    : undefined;
}

/** Records are evicted by this time. The file system's own clock is too coarse to order them. */
function preciseNow(): number {
  return (performance.timeOrigin + performance.now()) / 1000;
}

export async function readRecord(path: string): Promise<Uint8Array | undefined> {
  const bytes = await disk()
    .readFile(path)
    .catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
  if (!bytes) return undefined;
  const head = headOf(bytes);
  // To call it absent would invite a write over what may be someone's only token.
  if (!head || head.start + head.length !== bytes.length)
    throw Object.assign(new Error(`${path} is damaged, or of a later restproxy.`), {
      code: "ERR_DAMAGED_RECORD",
    });
  if (head.expiresAt <= Date.now()) return undefined;
  if (head.expiresAt !== Infinity) await disk().utimes(path, preciseNow(), preciseNow()).catch(ignore);
  return new Uint8Array(bytes.subarray(head.start));
}

/** Gives the size of the file. */
export async function writeRecord(path: string, value: Uint8Array, ttl = Infinity): Promise<number> {
  const expiry = ttl === Infinity ? "-" : Math.min(Math.ceil(Date.now() + ttl), Number.MAX_SAFE_INTEGER);
  const bytes = Buffer.concat([Buffer.from(`restproxy-store 1 ${expiry} ${value.length}\n`), value]);
  const temporary = `${path}.${builtin("crypto").randomUUID()}.tmp`;
  try {
    const handle = await disk().open(temporary, "wx", 0o600);
    try {
      await handle.writeFile(bytes);
      await handle.utimes(preciseNow(), preciseNow());
      // A record with no end cannot be fetched again, so it must outlive a power cut.
      if (ttl === Infinity) await handle.sync();
    } finally {
      await handle.close();
    }
    await disk().rename(temporary, path);
  } catch (error) {
    await disk().rm(temporary, { force: true }).catch(ignore);
    throw error;
  }
  return bytes.length;
}

interface Listed {
  path: string;
  size: number;
  usedAt: number;
  expiresAt: number;
}

async function describe(path: string): Promise<Listed> {
  const handle = await disk().open(path);
  try {
    const { size, mtimeMs } = await handle.stat();
    const { buffer } = await handle.read(Buffer.alloc(LONGEST_HEAD));
    return { path, size, usedAt: mtimeMs, expiresAt: headOf(buffer)?.expiresAt ?? Infinity };
  } finally {
    await handle.close();
  }
}

/** Removes what has expired, and then the least recently used. It touches no file of anyone else's. Gives the size left. */
export async function sweep(directory: string, maxSize: number): Promise<number> {
  const records: Listed[] = [];
  for (const name of await disk().readdir(directory)) {
    const path = builtin("path").join(directory, name);
    const record = RECORD_NAME.test(name) && (await describe(path).catch(ignore));
    if (record) records.push(record);
    const leftover = LEFTOVER_NAME.test(name) && (await disk().stat(path).catch(ignore));
    if (leftover && leftover.mtimeMs < Date.now() - HOUR)
      await disk().rm(path, { recursive: true, force: true });
  }

  let size = records.reduce((sum, record) => sum + record.size, 0);
  // Room to spare keeps a large store from being swept at every write.
  const target = size > maxSize && records.length > 100 ? maxSize * 0.9 : maxSize;
  const now = Date.now();
  const rank = ({ expiresAt, usedAt }: Listed): number => (expiresAt <= now ? 0 : usedAt);
  for (const record of records
    .filter(({ expiresAt }) => expiresAt !== Infinity)
    .sort((a, b) => rank(a) - rank(b))) {
    if (size <= target && record.expiresAt > now) break;
    await disk().rm(record.path, { force: true });
    size -= record.size;
  }
  return size;
}
