import { createSecureServer } from "node:http2";
import { AxiosProxy } from "@restproxy/axios";
import { FetchProxy } from "@restproxy/fetch";
import { GotProxy } from "@restproxy/got";
import { UndiciProxy } from "@restproxy/undici";
import got from "got";
import { Agent, fetch as undiciFetch } from "undici";
import { Rig } from "../../packages/testing/src/conformance/rig.js";
import { certificates } from "./certificates.js";

const { key, cert, ca } = certificates().server;
const dispatcher = () => new Agent({ allowH2: true, connect: { ca } });
const GOT = { http2: true, https: { certificateAuthority: ca } };
const AXIOS = { httpVersion: 2, http2Options: { ca }, proxy: false } as const;

/** Every way in which a transport speaks HTTP/2. */
export const http2Transports = {
  undici: (url, options) => new UndiciProxy(url, { ...options, dispatcher: dispatcher() }),
  fetch: (url, options) => new FetchProxy(url, { ...options, transport: { dispatcher: dispatcher() } }),
  "undici's fetch": (url, options) =>
    new FetchProxy(url, { ...options, fetch: undiciFetch, transport: { dispatcher: dispatcher() } }),
  axios: (url, options) => new AxiosProxy(url, { ...options, transport: AXIOS }),
  "axios with a progress callback": (url, options) =>
    new AxiosProxy(url, { ...options, transport: { ...AXIOS, onDownloadProgress() {} } }),
  "axios's fetch adapter": (url, options) =>
    new AxiosProxy(url, {
      ...options,
      transport: { adapter: "fetch", fetchOptions: { dispatcher: dispatcher() } as any },
    }),
  got: (url, options) => new GotProxy(url, { ...options, transport: GOT }),
  "got with an afterResponse hook": (prefixUrl, options) =>
    new GotProxy(
      got.extend({ prefixUrl, ...GOT, hooks: { afterResponse: [(response) => response] } }),
      options,
    ),
};

const usedUrls = new Set();

/** The conformance kit's servers, speaking nothing but HTTP/2. */
export class Http2Rig extends Rig {
  /** The connections, which a test may drop. */
  sockets = [];

  protected override createServer(listener) {
    return createSecureServer({ key, cert }, listener).on("connection", (socket) =>
      this.sockets.push(socket),
    );
  }

  /** It never takes a port twice. axios and got may still hold a session to the old server, and axios would hang on it. */
  override async listen(server) {
    let url = await super.listen(server);
    while (usedUrls.has(url)) {
      await new Promise((resolve) => server.close(resolve));
      url = await super.listen(server);
    }
    usedUrls.add(url);
    return url.replace("http:", "https:");
  }
}
