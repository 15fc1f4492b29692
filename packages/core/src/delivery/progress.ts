import type { Progress } from "../options/options.js";
import type { Settings } from "../options/settings.js";
import { contentLength } from "../response/headers.js";
import type { WireResponse } from "../wire.js";

/** Reports one direction of a call's progress. An attempt that starts again is silent until it passes the earlier one. */
export class Meter {
  #highest = -1;

  report(callback: ((progress: Progress) => void) | undefined, loaded: number, total?: number): void {
    if (!callback || loaded <= this.#highest) return;
    this.#highest = loaded;
    // A browser may hide `content-encoding`, and leave a length that is too short.
    callback(total !== undefined && total >= loaded ? { loaded, total } : { loaded });
  }
}

/** Gives a function that counts each chunk of a download, if anyone is listening. */
export function downloadCounter(
  response: WireResponse,
  { onDownloadProgress }: Settings,
  meter: Meter,
): ((size: number) => void) | undefined {
  if (!onDownloadProgress) return undefined;
  const total = contentLength(response);
  let loaded = 0;
  return (size) => {
    loaded += size;
    meter.report(onDownloadProgress, loaded, total);
  };
}
