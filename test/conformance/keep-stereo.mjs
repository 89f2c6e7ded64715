// Stands in for the command line in conform.mjs, whose af3 and stereo suites ask for the same examples.
// The first call makes them, and keeps in KEPT_STEREO the few tensors that the stereo suite reads, since the whole examples
// take gigabytes. A second call with the same arguments gets those.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readSafetensors, writeSafetensors } from "../../dist/index.js";

const CLI = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const STEREO = /^(feats\.chiral_feats$|automorphisms\.)/;

const args = process.argv.slice(2);
const out = args[args.indexOf("--out") + 1];
const request = JSON.stringify(args.filter((arg) => arg !== out));
const kept = join(process.env.KEPT_STEREO, createHash("sha256").update(request).digest("hex"));

if (existsSync(kept)) cpSync(kept, out, { recursive: true });
else {
  process.exitCode = spawnSync(process.execPath, [CLI, ...args], { stdio: "inherit" }).status ?? 1;
  mkdirSync(kept, { recursive: true });
  for (const name of readdirSync(out).filter((file) => file.endsWith(".safetensors"))) {
    const { tensors, metadata } = readSafetensors(readFileSync(join(out, name)));
    const stereo = Object.fromEntries(Object.entries(tensors).filter(([key]) => STEREO.test(key)));
    writeFileSync(join(kept, name), writeSafetensors({ tensors: stereo, metadata }));
  }
}
