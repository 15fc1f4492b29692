export * from "@restproxy/core/node";
