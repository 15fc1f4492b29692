import { readdirSync, readFileSync } from "node:fs";

const folder = new URL("../packages/", import.meta.url);

export function manifestOf(name) {
  return JSON.parse(readFileSync(new URL(`${name}/package.json`, folder), "utf8"));
}

/** The folders under `packages/` that users install. */
export const publicPackages = readdirSync(folder).filter((name) => !manifestOf(name).private);
