import type { Params } from "../options.js";
import type { DynamicClient, DynamicRequest } from "./dynamic-client.js";
import type { SharedOptions } from "./outcome.js";

// Naming `Symbol.asyncDispose` outright would not compile for users whose `lib` lacks it.
type AsyncDispose = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Key
  : never;

/** The `$` helpers that are alike on typed and dynamic nodes. */
export interface Helpers<Transport> extends Record<AsyncDispose, () => Promise<void>> {
  /**
   * Appends a resource string such as `"users/{name}?x=1"`, or replaces the whole URL with a `URL`.
   * `{name}` is filled from `segments`, else from `params`. What follows is not checked against an interface.
   */
  $path(path: string | URL): DynamicClient<Transport>;
  /** The same node with more defaults. */
  $with(options: SharedOptions<Transport>): this;
  /** The URL that a GET would use, before auth. */
  $url(params?: Params): string;
  /** Sends a request with any method. The body is `options.body`. */
  readonly $request: DynamicRequest<Transport>;
  /** Releases what the client created, never what it was handed. */
  $close(): Promise<void>;
}
