import type { Call } from "../call.js";

/** Reports progress. An attempt that starts again is silent until it passes the earlier one. */
export function reportProgress(
  call: Call,
  way: "uploaded" | "downloaded",
  loaded: number,
  total?: number,
): void {
  const callback = way === "uploaded" ? call.settings.onUploadProgress : call.settings.onDownloadProgress;
  if (!callback || loaded <= (call[way] ?? -1)) return;
  call[way] = loaded;
  // A browser may hide `content-encoding`, and leave a length that is too short.
  callback(total! >= loaded ? { loaded, total } : { loaded });
}
