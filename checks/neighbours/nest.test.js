import "reflect-metadata";
import { Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { createClient } from "@restproxy/fetch";
import { expect, test } from "vitest";
import { serve } from "./server.js";

test("a client can be a provider, through the whole life of an application", async () => {
  const { url, requests } = await serve();
  const api = createClient(url);
  class App {}
  const providers = [
    { provide: "value", useValue: api },
    { provide: "made", useFactory: async () => api.users },
  ];
  Module({ providers })(App);
  const app = await NestFactory.createApplicationContext(App, { logger: false, abortOnError: false });
  await app.get("value").teams.get();
  await app.get("made")(1).get();
  await app.close();
  expect(requests.map((request) => request.url)).toEqual(["/teams", "/users/1"]);
});
