// Real servers for the checks, each on a loopback port, and installed with apt if it is missing.
import { execSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { scratch } from "./support.js";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, DEBIAN_FRONTEND: "noninteractive" };

export function need(command, debianPackage) {
  if (!spawnSync(command, ["--version"], { env }).error) return;
  const sudo = process.getuid?.() === 0 ? "" : "sudo ";
  execSync(`${sudo}apt-get update -qq && ${sudo}apt-get install -y -qq ${debianPackage}`, {
    stdio: ["ignore", "ignore", "inherit"],
    env,
  });
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Resolves once the server listens, to the way to stop it. */
async function launch(command, args, port) {
  const child = spawn(command, args, { env, stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit");
  process.on("exit", () => child.kill());
  for (let tries = 0; tries < 200; tries++) {
    const socket = connect(port, "127.0.0.1");
    const isUp = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (isUp) return (signal) => (child.kill(signal), exited);
    await pause(25);
  }
  throw new Error(`${command} did not start.`);
}

/** With `isDurable`, it syncs each write to disk, as a Redis that holds tokens should. */
export async function startRedis(isDurable = false) {
  need("redis-server", "redis-server");
  const port = await freePort();
  const durable = isDurable ? ["--appendonly", "yes", "--appendfsync", "always"] : [];
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--dir", scratch({}), "--save", "", ...durable];
  let stop = await launch("redis-server", args, port);
  return {
    url: `redis://127.0.0.1:${port}`,
    stop: () => stop(),
    async crashAndRestart() {
      await stop("SIGKILL");
      await pause(200);
      stop = await launch("redis-server", args, port);
    },
  };
}

/** Serves `folder`, with these further lines in its `server` block. */
export async function startNginx(locations = "") {
  need("nginx", "nginx-light");
  const [port, home, folder] = [await freePort(), scratch({}), scratch({})];
  // Started by root, its workers run as another user.
  for (const path of [home, folder]) chmodSync(path, 0o755);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${home}/${name};`,
  );
  const config = `daemon off; pid ${home}/pid; error_log stderr crit; events {}
    http { access_log off; ${temporary.join(" ")} server { listen 127.0.0.1:${port}; root ${folder}; ${locations} } }`;
  writeFileSync(join(home, "nginx.conf"), config);
  const stop = await launch("nginx", ["-e", "stderr", "-c", join(home, "nginx.conf")], port);
  return { url: `http://127.0.0.1:${port}`, port, folder, stop };
}
