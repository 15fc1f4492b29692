import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A loopback proxy that cuts each connection after a seeded, random number of the response's bytes, from `least` to `most`. */
export async function cuttingProxy(port, seed, least, most) {
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const sockets = new Set();
  const state = { cuts: 0, bytes: 0 };
  const server = createServer((client) => {
    const origin = connect(port, "127.0.0.1");
    let left = least + Math.floor(random() * (most - least));
    for (const socket of [client, origin])
      sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
    client
      .on("close", () => origin.destroy())
      .on("drain", () => origin.resume())
      .pipe(origin);
    origin
      .on("end", () => client.end())
      .on("data", (chunk) => {
        state.bytes += Math.min(chunk.length, left);
        if (chunk.length < left) {
          left -= chunk.length;
          return client.write(chunk) || origin.pause();
        }
        state.cuts++;
        origin.destroy();
        client.end(chunk.subarray(0, left));
      });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => (server.close(), sockets.forEach((socket) => socket.destroy()));
  return { url: `http://127.0.0.1:${server.address().port}`, state, close };
}
