// The product as a user meets it: the built package's public entry, and its command line.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

/** This repository. */
export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const RELEASED = join(ROOT, "test/released");
export const SAMPLES = join(ROOT, "data/samples");

export const samplePath = (id) => join(SAMPLES, `${id}.cif.gz`);

/** The versions that have a folder here. */
export const releases = () => readdirSync(RELEASED).filter((name) => /^\d+\.\d+\.\d+$/.test(name));

/** @param checkout a built clone, of a release or of today */
export function openProduct(checkout = ROOT) {
  const root = resolve(checkout);
  const main = join(root, "dist/cli/main.js");
  // `require` loads the bundle as it ships. The test runner would rewrite an `import`.
  const loom = createRequire(import.meta.url)(join(root, "dist/index.js"));

  async function run(args, { cwd, env } = {}) {
    const child = spawn(process.execPath, [main, ...args], { cwd, env: { ...process.env, ...env } });
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    return { status, stdout, stderr };
  }

  /** The JSON result of a command that must succeed. */
  async function result(args, options) {
    const { status, stdout, stderr } = await run([...args, "--json"], options);
    if (status !== 0) throw new Error(`atomloom ${args.join(" ")} ended with ${status}:\n${stderr}${stdout}`);
    return JSON.parse(stdout);
  }

  return { root, main, loom, run, result };
}
