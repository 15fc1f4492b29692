import { bodyStream, inBrowser, wholeBody } from "@restproxy/core";
import { tagOf } from "@restproxy/internal";
import { node } from "../platform.js";
import { canCallFetch, hasEarlyFetch } from "./early-fetch.js";
import { decodedResponse, type Pipe } from "./pipe.js";

export const xhrPipe: Pipe = {
  async config(request) {
    // XMLHttpRequest logs an error for each header that is its own to set.
    const { "content-length": _length, "user-agent": _agent, ...headers } = request.headers;
    return { headers, data: await wholeBody(request), responseType: "arraybuffer" };
  },
  read(response, request) {
    const url = response.request?.responseURL as string | undefined;
    const body = response.data && new Uint8Array(response.data);
    return { ...decodedResponse(response, body), url: url && url !== request.url ? url : undefined };
  },
};

export const fetchPipe: Pipe = {
  async config(request, settings) {
    const { body } = request;
    // A buffer is the one way to get a 204 out of an early adapter.
    const responseType =
      hasEarlyFetch() && !canCallFetch(settings) && !request.streamed ? "arraybuffer" : "stream";
    const headers = { ...request.headers };
    if (inBrowser()) {
      // A browser hides the `Location` of a redirect that it does not follow.
      return { headers, data: await wholeBody(request), responseType, maxRedirects: undefined };
    }
    // fetch appends the length of bytes to ours, and undici 7 refuses the list that results.
    if (!body || ArrayBuffer.isView(body)) delete headers["content-length"];
    // fetch appends `identity` to a range request by itself.
    if (node && !headers.range) headers["accept-encoding"] = node.acceptEncoding(request);
    return {
      headers,
      data: !body || ArrayBuffer.isView(body) ? body : bodyStream(request),
      responseType,
      fetchOptions: { ...settings.fetchOptions, redirect: "manual" },
    };
  },
  read: (response) =>
    decodedResponse(
      response,
      tagOf(response.data) === "ArrayBuffer" ? new Uint8Array(response.data) : response.data,
    ),
};
