import { expect } from "@jest/globals";
import { bodyChunks, RestProxy } from "@restproxy/core";

/** A client with no transport, for rules that the core decides alone. `answer` gives each response. */
export function fake(options?, answer: (request: any) => any = () => ({}), base = "https://api.test/v1") {
  const requests = [];
  class Fake extends RestProxy {
    protected async send(request) {
      const chunks = [];
      for await (const chunk of bodyChunks(request)) chunks.push(chunk);
      requests.push({ ...request, text: Buffer.concat(chunks).toString() });
      const { body, type, ...rest } = await answer(requests.at(-1));
      return {
        status: 200,
        headers: { "content-type": type },
        body: typeof body === "string" ? Buffer.from(body) : body,
        ...rest,
      };
    }
  }
  const proxy = new Fake(base, options);
  return {
    proxy,
    api: proxy.client() as any,
    requests,
    get last() {
      return requests.at(-1);
    },
  };
}

export async function collect(items, into = []) {
  for await (const item of items) into.push(item);
  return into;
}

export const usageError = (message: RegExp) => ({
  name: "UsageError",
  message: expect.stringMatching(message),
});
