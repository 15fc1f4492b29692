import type {
  AxiosInstance,
  AxiosRequestConfig,
  AxiosRequestTransformer,
  AxiosResponseTransformer,
} from "axios";

export interface Seen {
  /** The URL as the request interceptors have left it. */
  url?: string;
  head?: { status: number; headers: object };
}

/** Has a request note its URL, and its response's status and headers before any interceptor can unwrap them. */
export function watchHead(config: AxiosRequestConfig, instance: AxiosInstance): Seen {
  const seen: Seen = {};
  const noteResponse: AxiosResponseTransformer = (data, headers, status) => {
    seen.head = { status: status!, headers: { ...headers } };
    return data;
  };
  // It is added this late because a cache that answers by itself removes the response's transforms.
  const noteRequest: AxiosRequestTransformer = function (data) {
    // A signing interceptor calls the first transform by itself, with no config.
    if (!this?.method) return data;
    seen.url = instance.getUri(this);
    this.transformResponse = [noteResponse, ...[this.transformResponse ?? []].flat()];
    return data;
  };
  config.transformRequest = [
    ...[config.transformRequest ?? instance.defaults.transformRequest ?? []].flat(),
    noteRequest,
  ];
  return seen;
}
