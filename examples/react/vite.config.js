import { json } from "node:stream/consumers";

const users = [
  { id: 1, name: "Ann" },
  { id: 2, name: "Bob" },
];
const repos = ["atlas", "beacon", "compass", "delta", "ember"].map((name) => ({ name }));

/** Stands in for your API. */
async function api(request, response) {
  const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
  const send = (status, body, headers) =>
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
  if (pathname === "/users" && request.method === "POST") {
    users.push({ id: users.length + 1, name: (await json(request)).name });
    return send(201, users.at(-1));
  }
  if (pathname === "/users") return send(200, users);
  if (pathname !== "/users/1/repos") return send(404, { reason: "There is no such user." });
  const page = Number(searchParams.get("page") ?? 1);
  send(
    200,
    repos.slice(page * 2 - 2, page * 2),
    page * 2 < repos.length ? { link: `<?page=${page + 1}>; rel="next"` } : {},
  );
}

export default {
  plugins: [{ name: "api", configureServer: ({ middlewares }) => void middlewares.use("/api", api) }],
};
