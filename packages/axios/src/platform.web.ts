// Takes the place of platform.ts in the build for runtimes that are not Node, where axios has no http adapter.
export const node = undefined;

export function forPlatform<Send>(send: Send): Send {
  return send;
}
