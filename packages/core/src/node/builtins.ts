import type * as crypto from "node:crypto";
import type * as fs from "node:fs";
import type * as path from "node:path";
import type * as stream from "node:stream";
import type * as url from "node:url";
import type * as zlib from "node:zlib";

interface Builtins {
  crypto: typeof crypto;
  fs: typeof fs;
  path: typeof path;
  stream: typeof stream;
  url: typeof url;
  zlib: typeof zlib;
}

/** Loads a module on first use, so that a program that needs none of them starts sooner. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return process.getBuiltinModule(`node:${name}`) as unknown as Builtins[Name];
}

export function disk(): typeof fs.promises {
  return builtin("fs").promises;
}
