// Kept in step by scripts/sync-version.js.
export const VERSION = "0.1.0";
