/** A failure that the user can mend. It is printed without a stack. */
export class CommandError extends Error {
  /** `exitCode` is 2 for a wrong command line, and 1 for all else. */
  constructor(
    message: string,
    readonly exitCode: 1 | 2 = 1,
  ) {
    super(message);
  }
}

/** The reason in a system or network error, without the path or URL that the caller names itself. */
export function reasonOf(error: unknown): string {
  const { code, message, cause } = error as { code?: unknown; message: string; cause?: unknown };
  if (cause) return reasonOf(cause);
  if (code === "ENOENT") return "no such file";
  if (code === "EISDIR") return "it is a folder";
  if (code === "EACCES") return "permission denied";
  return message || String(code);
}
