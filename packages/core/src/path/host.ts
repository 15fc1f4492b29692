// Templates in the base's host. They are filled once, since the origin decides where credentials may go.
import { UsageError } from "../errors.js";
import type { Entry } from "../support/entries.js";
import { textOf } from "../support/values.js";
import { TEMPLATE } from "./templates.js";

/** One DNS label. Anything more, even a dot, could take the request to another party's host. */
const LABEL = /^[a-z\d]([\w-]{0,61}[a-z\d])?$/i;

/** The scheme and any userinfo, the host and port, and the rest. */
const PARTS = /^([^/]*\/\/(?:[^/?#]*@)?)([^/?#]*)(.*)$/s;

function valueOf(name: string, segments: Entry[]): unknown {
  // A `URL` has put its host in lower case.
  return segments.find(([given]) => given.toLowerCase() === name.toLowerCase())?.[1];
}

/** Fills the templates that `segments` has values for, and lists those values. */
export function fillHost(url: string, segments: Entry[]): { url: string; used: Entry<string>[] } {
  const [, start = url, host = "", rest = ""] = PARTS.exec(url) ?? [];
  const used: Entry<string>[] = [];
  const filled = host.replace(TEMPLATE, (template, _plus, name: string) => {
    const value = valueOf(name, segments);
    if (value == null) return template;
    const label = textOf(value) ?? "";
    if (!LABEL.test(label))
      throw new UsageError(
        `${template} is in the host, so it takes one label of letters, digits and hyphens.`,
      );
    used.push([name, label]);
    return label;
  });
  return { url: start + filled + rest, used };
}

export function refuseHostTemplate(url: string): void {
  const template = PARTS.exec(url)?.[2]?.match(TEMPLATE)?.[0];
  if (template)
    throw new UsageError(`${template} in the host has no value. Give it in the client's segments.`);
}

/** A later value would be passed over, and the call would reach the wrong tenant. */
export function checkHostSegments(used: Entry<string>[], segments: Entry[]): void {
  for (const [name, label] of used) {
    if (textOf(valueOf(name, segments)) !== label)
      throw new UsageError(
        `{${name}} is in the host, which is fixed when the client is made. Make another client.`,
      );
  }
}
