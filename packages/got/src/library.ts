import loaded from "got";
import type { Got } from "got" with { "resolution-mode": "import" };

/** Under `require`, the default import is the whole module. */
export const got: Got = typeof loaded === "function" ? loaded : (loaded as { default: Got }).default;
