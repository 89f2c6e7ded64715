// Runs peers and atomloom in new processes, pinned to cores.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../lib/core/files.js";

const PEERS = [
  ["torch==2.13.0"],
  ["atomworks[ml]==3.0.4", "gemmi==0.7.5", "safetensors", "mdtraj==1.11.1.*", "synth-pdb==1.39.0"],
  ["--no-deps", "pinder==0.6.0"],
];

export const CLI = packagePath("dist/cli/main.js");
export const scratch = mkdtempSync(join(tmpdir(), "atomloom-bench-"));
process.env.ATOMLOOM_CACHE = join(scratch, "cache");
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** @param {string} program @param {string[]} args */
export function run(program, args) {
  const { status, error, stderr } = spawnSync(program, args, {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? stderr.slice(-2000)}`);
}

/** @param {string} venv */
export function installPeers(venv, peers = PEERS) {
  const [python, stamp] = [join(venv, "bin/python"), join(venv, "peers.json")];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === JSON.stringify(peers)) return python;
  console.error(`installing ${peers.flat().join(", ")}`);
  run("python3", ["-m", "venv", venv]);
  for (const packages of peers) run(python, ["-m", "pip", "install", "--quiet", ...packages]);
  writeFileSync(stamp, JSON.stringify(peers));
  return python;
}

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);
/** @param {number[]} values */
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
/** @param {number} value */
const figure = (value) => value.toLocaleString("en-US", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
/** The median and range. @param {number[]} values */
export const spread = (values) =>
  values.length === 1
    ? figure(values[0])
    : `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;

/** The cores that this process may use, of which the measurements take the first one or two. */
function allowedCores() {
  const list = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? "0";
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}
export const cores = allowedCores();

/** One pass in a new process on one core. @param {string[]} command @returns {{seconds: number[][], peakBytes: number, resident?: number[][], rows?: number, value?: number}} */
export function timePass(command) {
  console.error(`timing ${command.at(-1)}`);
  run("taskset", ["-c", `${cores[0]}`, ...command, join(scratch, "plan.json"), join(scratch, "result.json")]);
  return JSON.parse(readFileSync(join(scratch, "result.json"), "utf8"));
}

/** Wall time and peak memory of a whole command, pinned to as many cores as it has workers. @param {string[]} args */
export function measureCommand(args, workers = 1) {
  console.error(`timing ${args[0]} on ${workers}`);
  const [probe, peak] = [join(scratch, "probe.cjs"), join(scratch, "peak")];
  // The kernel's maxRSS would start from this process's.
  const status = 'fs.readFileSync("/proc/self/status")';
  writeFileSync(
    probe,
    `const fs = require("fs"); process.on("exit", () => fs.writeFileSync(${JSON.stringify(peak)}, ${status}));`,
  );
  const start = performance.now();
  const command = [process.execPath, "--require", probe, CLI, ...args, "--workers", `${workers}`];
  run("taskset", ["-c", cores.slice(0, workers).join(), ...command]);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, peakMegabytes: (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(peak, "utf8"))?.[1]) * 1024) / 1e6 };
}

/** @param {string[]} headings @param {unknown[][]} rows */
export function printTable(headings, rows) {
  console.log(`\n${[headings, headings.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`);
}

/** @param {string[]} headings @param {unknown[]} cells */
export const printRow = (headings, cells) => printTable(headings, [cells]);
