import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import type { node as platform } from "../platform.js";
import { wireHeaders, type Pipe } from "./pipe.js";

export function httpPipe(node: NonNullable<typeof platform>): Pipe {
  return {
    config: (request) => ({
      headers: node.nodeHeaders(request),
      data: node.nodeBody(request),
      responseType: "stream",
      decompress: false,
    }),
    read({ status, statusText, headers, data, request }, asked) {
      const message = request?.res as IncomingMessage | undefined;
      if (message) return node.nodeResponse(message, data, asked);
      // HTTP/2 has no `IncomingMessage`.
      const body = (data as Readable).on("error", () => {});
      return node.decompress(
        {
          status,
          statusText,
          headers: wireHeaders(headers),
          body,
          cancel: () => body.destroy(),
        },
        asked,
      );
    },
  };
}
