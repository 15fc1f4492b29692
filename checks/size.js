// Measures what `createClient` from @restproxy/fetch adds to a browser bundle, and fails past the budget.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const BUDGET = 27_500;

async function bundle(names) {
  const { outputFiles } = await build({
    stdin: {
      contents: `export { ${names} } from "@restproxy/fetch";`,
      resolveDir: fileURLToPath(new URL("..", import.meta.url)),
    },
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    write: false,
  });
  return { text: outputFiles[0].text, size: gzipSync(outputFiles[0].contents, { level: 9 }).length };
}

const client = await bundle("createClient");
console.log(`createClient: ${client.size} bytes minified and gzipped (budget ${BUDGET})`);
if (process.argv.includes("--print")) console.log(client.text);
let failed = client.size >= BUDGET;

// Each helper, with a text that only its code holds.
const helpers = {
  bearerAuth: "bearerAuth()",
  oauth2ClientCredentials: "client_credentials",
  oauth1: "oauth_signature",
  ndjson: "application/x-ndjson",
  sse: "text/event-stream",
  multipart: "an array of parts",
  WrappingProxy: "inheritedBase",
};
for (const [name, mark] of Object.entries(helpers)) {
  const { text, size } = await bundle(`createClient, ${name}`);
  const isApart = text.includes(mark) && !client.text.includes(mark);
  console.log(
    `  ${name}: +${size - client.size}${isApart ? "" : " (in the bundle even when it is not imported)"}`,
  );
  failed ||= !isApart;
}
process.exitCode = failed ? 1 : 0;
