// Makes a clone runnable: installs the locked dependencies if they are missing or stale, then compiles.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// npm writes this file last, so it dates the install.
const installed = "node_modules/.package-lock.json";
const isFresh =
  existsSync(installed) &&
  existsSync("node_modules/assemblyscript") &&
  statSync(installed).mtimeMs >= statSync("package-lock.json").mtimeMs;

if (!isFresh) {
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts", { stdio: "inherit", shell: true });
  if (status !== 0) process.exit(status ?? 1);
}
await import("./build.mjs");
