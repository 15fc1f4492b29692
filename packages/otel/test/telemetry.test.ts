import { afterAll, beforeEach, describe, expect, test } from "@jest/globals";
import { SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { apiKeyAuth } from "@restproxy/core";
import { telemetry } from "@restproxy/otel";
import { createClient } from "@restproxy/undici";
import { failure, serve } from "../../../test/support/server.js";
import { transports } from "../../../test/support/transports.js";

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
provider.register();
beforeEach(() => exporter.reset());
afterAll(() => provider.shutdown());

class Reader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

describe.each(transports)("on $name", ({ createClient }) => {
  test("each exchange is a client span under the active one, and only trusted origins get its id", async () => {
    const stranger = await serve();
    const server = await serve((_, response) =>
      response
        .writeHead(server.requests.length === 1 ? 503 : 302, { location: stranger.url, "retry-after": "0" })
        .end(),
    );
    const reader = new Reader();
    const plugins = [telemetry({ meterProvider: new MeterProvider({ readers: [reader] }) })];
    const api = createClient(`${server.url}/v1`, {
      plugins,
      auth: apiKeyAuth({ query: "k", value: "s3cret" }),
      unmaskParams: true,
    });
    const parent = await trace.getTracer("test").startActiveSpan("parent", (span) =>
      api
        .users(7)
        .get({ page: 2 })
        .then(() => span.spanContext()),
    );

    const spans = exporter.getFinishedSpans();
    expect(spans.map(({ name, kind, parentSpanContext }) => [name, kind, parentSpanContext.spanId])).toEqual(
      Array(3).fill(["GET /v1/users/{}", SpanKind.CLIENT, parent.spanId]),
    );
    expect(spans[0].attributes).toEqual({
      "http.request.method": "GET",
      "server.address": "127.0.0.1",
      "server.port": Number(new URL(server.url).port),
      "url.template": "/v1/users/{}",
      "url.full": `${server.url}/v1/users/7?page=2&k=***`,
      "http.response.status_code": 503,
      "error.type": "503",
    });
    expect(
      spans.map(({ status, attributes }) => [status.code, attributes["http.request.resend_count"]]),
    ).toEqual([
      [SpanStatusCode.ERROR, undefined],
      [SpanStatusCode.UNSET, 1],
      [SpanStatusCode.UNSET, 2],
    ]);
    expect([...server.requests, stranger.last].map(({ headers }) => headers.traceparent)).toEqual([
      ...spans.slice(0, 2).map((span) => `00-${parent.traceId}-${span.spanContext().spanId}-01`),
      undefined,
    ]);

    const [{ descriptor, dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
    expect([descriptor.name, descriptor.unit]).toEqual(["http.client.request.duration", "s"]);
    expect(dataPoints.map(({ attributes }) => attributes["http.response.status_code"])).toEqual([
      503, 302, 200,
    ]);
  });

  test("an abort is no error, and a timeout and a cut body are", async () => {
    const controller = new AbortController();
    const server = await serve(({ url }, response) => {
      if (url === "/abort") controller.abort(new Error("mine"));
      if (url === "/cut")
        response
          .writeHead(200, { "content-length": 9 })
          .write("a", () => setTimeout(() => response.destroy(), 20));
    });
    const api = createClient(server.url, { plugins: [telemetry()], retry: false });
    await failure(api.abort.get({}, { signal: controller.signal }));
    await failure(api.slow.get({}, { timeout: 30 }));
    await failure(api.cut.get());
    expect(
      exporter.getFinishedSpans().map(({ status, attributes }) => [status.code, attributes["error.type"]]),
    ).toEqual([
      [SpanStatusCode.UNSET, undefined],
      [SpanStatusCode.ERROR, "TimeoutError"],
      [SpanStatusCode.ERROR, expect.any(String)],
    ]);
  });
});

test("span names stay few, however an id is written", async () => {
  const server = await serve();
  const api = createClient(server.url, { plugins: [telemetry()] });
  for (const id of [1, 22, crypto.randomUUID(), "cus_9s6XKzkNRiz8i3", "ann@example.com"])
    await Promise.all(
      [api.v2.users(id), api.v2.users[id], api.$path(`v2/users/${id}`)].map((node) => node.get()),
    );
  expect([...new Set(exporter.getFinishedSpans().map(({ name }) => name))]).toEqual(["GET /v2/users/{}"]);
  for (let index = 0; index < 600; index++) await api[`n${index}`].get();
  expect(new Set(exporter.getFinishedSpans().map(({ name }) => name)).size).toBe(501);
});
