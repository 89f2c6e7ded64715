// Servers on loopback that stand in for the archive's.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { scratch } from "./helpers.js";

const listen = (server) =>
  new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(server.address().port)));

/** `files` maps paths to bytes. `faults` maps paths to what their next requests meet, in order. */
export async function httpServer(files = new Map()) {
  const [faults, log] = [new Map(), []];
  const server = createServer((request, response) => {
    const path = new URL(request.url, "http://any").pathname.slice(1);
    log.push({ path, url: request.url, method: request.method, range: request.headers.range, time: Date.now() });
    const [fault, whole] = [faults.get(path)?.shift(), files.get(path.replace(/^moved\//, ""))];
    if (typeof fault === "number") return response.writeHead(fault, fault === 429 ? { "retry-after": "1" } : {}).end();
    if (fault === "redirect") return response.writeHead(302, { location: `/moved/${path}` }).end();
    if (fault === "silent") return;
    if (!whole) return response.writeHead(404).end();
    if (fault === "page") return response.end("<html>Sign in to this network</html>");
    const etag = `"${createHash("md5").update(whole).digest("hex")}"`;
    if (request.headers["if-none-match"] === etag) return response.writeHead(304).end();
    const from = request.headers["if-range"] === etag ? Number(/\d+/.exec(request.headers.range)[0]) : 0;
    const body = whole.subarray(from);
    const half = body.subarray(0, body.length >> 1);
    if (fault === "short") return response.end(half);
    const rest = from > 0 && { "content-range": `bytes ${from}-${whole.length - 1}/${whole.length}` };
    response.writeHead(from > 0 ? 206 : 200, { etag, "content-length": body.length, ...rest });
    if (fault === "cut") response.write(half, () => setTimeout(100).then(() => response.destroy()));
    else if (fault === "stall") response.write(half);
    else response.end(body);
  });
  const port = await listen(server);
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${port}/`, files, faults, log };
}

export const holdings = (name, value) => [`holdings/${name}.json.gz`, gzipSync(JSON.stringify(value))];

/** Debian's `rsync --daemon`, with the folder as its module `data`. Resolves to its port. */
export async function rsyncServer(folder) {
  const probe = createServer();
  const port = await listen(probe);
  await new Promise((resolve) => probe.close(resolve));
  const config = join(scratch(), "rsyncd.conf");
  const owner = process.getuid() === 0 ? "uid = 0\ngid = 0\n" : "";
  writeFileSync(config, `use chroot = no\n${owner}log file = /dev/null\n[data]\npath = ${folder}\n`);
  const args = ["--daemon", "--no-detach", "--address=127.0.0.1", `--port=${port}`, `--config=${config}`];
  const daemon = spawn("rsync", args, { stdio: "ignore" });
  onTestFinished(() => daemon.kill());
  const isUp = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy())).on("error", () => resolve(false));
    });
  while (!(await isUp())) await setTimeout(50);
  return port;
}
