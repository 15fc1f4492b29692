// These need a process of their own, so they run on the built packages.
import { describe, expect, test } from "@jest/globals";
import { limitsOf } from "./support/limits.js";
import { runModule } from "./support/run-module.js";
import { serve } from "./support/server.js";

const node = (source, timeout) => runModule(source, ["--expose-gc"], timeout);

function run(transport, url, script) {
  return node(
    `import { createClient } from "@restproxy/${transport}"; const api = createClient("${url}"); ${script}`,
    20_000,
  );
}

describe.each(["fetch", "axios", "got", "undici"])("%s", (transport) => {
  test("an idle client does not keep the process alive", async () => {
    const server = await serve((_, response) =>
      response.writeHead(200, { connection: "keep-alive", "keep-alive": "timeout=600" }).end("done"),
    );
    expect(await run(transport, server.url, "console.log(await api.get())")).toBe("done\n");
  });

  test("a streamed result that is dropped unread frees its socket, and one that is being read does not", async () => {
    const server = await serve(({ url }, response) =>
      response.write("a", () => url === "/read" && setTimeout(() => response.end("b"), 200)),
    );
    const script = `
      await api.dropped.get({}, { as: "response" });
      const timer = setInterval(gc, 20);
      console.log(await (await api.read.get({}, { as: "response" })).text());
      timer.unref();`;
    expect(await run(transport, server.url, script)).toBe("ab\n");
  });

  test("the text of a parsed body does not stay in memory", async () => {
    const spaces = " ".repeat(20_000_000);
    const server = await serve(({ url }, response) => {
      const [, type, number] = url.split("/");
      response.writeHead(200, { "content-type": type === "json" ? "application/json" : "text/plain" });
      response.end(`[${number}]${number === "0" ? "" : spaces}`);
    });
    const script = `
      const heapAfter = async (call) => (await call, gc(), process.memoryUsage().heapUsed);
      const before = await heapAfter(api.json(0).get());
      const grown = [];
      for (const node of [api.json(1), api.json(2n ** 60n), api.plain(1)])
        grown.push((await heapAfter(node.get())) - before);
      console.log(Math.max(...grown));`;
    expect(Number(await run(transport, server.url, script))).toBeLessThan(spaces.length / 2);
  });
});

// Outside jest's sandbox, both go through the undici that is built into Node.
test.each([
  ["fetch", "FetchProxy", limitsOf("fetch")],
  ["undici", "UndiciProxy", limitsOf("undici-of-node")],
])(
  "%s passes the kit on Node's own dispatcher",
  async (name, proxy, skip) => {
    const source = `
    import { runConformance } from "@restproxy/testing";
    new Headers();
    const { ${proxy} } = await import("@restproxy/${name}");
    const results = await runConformance((url, options) => new ${proxy}(url, options), ${JSON.stringify({ skip })});
    console.log(JSON.stringify(results.filter(({ status }) => status === "failed")));`;
    expect(JSON.parse(await node(source, 100_000))).toEqual([]);
  },
  120_000,
);
