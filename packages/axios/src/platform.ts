import type { Library } from "@restproxy/core";
import * as helpers from "@restproxy/core/node";
import { toWebStream } from "@restproxy/internal";
import type { AxiosConfig } from "./wrap/config.js";

/** What axios's http adapter needs. */
export const node: typeof helpers | undefined = helpers;

type Send = Library<AxiosConfig>["send"];

/** axios's http adapter knows no blobs, and its streams are Node's. */
export function forPlatform(send: Send): Send {
  return async (request) => {
    const { as } = request;
    const response = await send(as === "blob" ? { ...request, as: "bytes" } : request);
    return as === "stream" || as === "response"
      ? { ...response, data: toWebStream(response.data) }
      : response;
  };
}
