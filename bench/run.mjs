// Times atomloom beside AtomWorks and gemmi on a folder of entries. docs/performance.md gives the method.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { getOrCreate } from "../dist/core/collections.js";
import { packagePath } from "../dist/core/files.js";
import { listStructures } from "../dist/datasets/folder.js";
import { parse } from "../dist/index.js";

const USAGE =
  "usage: npm run bench -- [FOLDER] [--only read,parse,example,cores] [--every N] [--max-atoms N] [--repeats N] [--examples N] [--venv DIR]";
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "read,parse,example,cores" },
    every: { type: "string", default: "1" },
    "max-atoms": { type: "string", default: "100000" },
    repeats: { type: "string", default: "3" },
    examples: { type: "string", default: "2000" },
    venv: { type: "string", default: packagePath("bench/.venv") },
    help: { type: "boolean", default: false },
  },
});

const chosen = flags.only.split(",");

/** A stage of a peer's work, and ours that does the same. @type {Record<string, {peer: string, stage: number, ours: Record<string, string>}>} */
const COMPARISONS = {
  read: { peer: "gemmi-read", stage: 0, ours: { read: "Read atoms, every model" } },
  parse: {
    peer: chosen.includes("example") ? "atomworks-example" : "atomworks-parse",
    stage: 0,
    ours: { parse: "Full parse" },
  },
  example: {
    peer: "atomworks-example",
    stage: 1,
    ours: { compact: "File to example, `compact`", dense: "File to example, `atomworks`" },
  },
};
const PEERS = [["torch==2.13.0"], ["atomworks[ml]==3.0.4", "gemmi==0.7.5"]];

if (flags.help || positionals.length > 1 || chosen.some((name) => name !== "cores" && !(name in COMPARISONS))) {
  console.error(USAGE);
  process.exit(flags.help ? 0 : 2);
}
// npm runs scripts in the package's folder, and says where it was called from.
const folder = resolve(process.env.INIT_CWD ?? ".", positionals[0] ?? packagePath("data/samples"));
const scratch = mkdtempSync(join(tmpdir(), "atomloom-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** @param {string} program @param {string[]} args */
function run(program, args) {
  const { status, error, stderr } = spawnSync(program, args, {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? stderr.slice(-2000)}`);
}

function installPeers() {
  const [python, stamp] = [join(flags.venv, "bin/python"), join(flags.venv, "peers.json")];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === JSON.stringify(PEERS)) return python;
  console.error(`installing ${PEERS.flat().join(", ")}`);
  run("python3", ["-m", "venv", flags.venv]);
  for (const packages of PEERS) run(python, ["-m", "pip", "install", "--quiet", ...packages]);
  writeFileSync(stamp, JSON.stringify(PEERS));
  return python;
}

/** Entries whose first assembly is small enough for AtomWorks, which expands all of it. Leaving out the rest favours it. */
function chooseFiles() {
  const all = listStructures(folder).names.map((name) => join(folder, name));
  const small = all.filter((path) => {
    try {
      const [assembly] = parse(path, {
        hydrogen_policy: "remove",
        model: 1,
        build_assembly: "first",
      }).assemblies.values();
      return assembly.atomCount <= Number(flags["max-atoms"]);
    } catch {
      return false;
    }
  });
  return small.filter((_, index) => index % Number(flags.every) === 0);
}

/** @param {number[]} values */
const sum = (values) => values.reduce((total, value) => total + value, 0);
/** @param {number[]} values */
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
/** @param {number[]} values */
const spread = (values) =>
  `${median(values).toFixed(2)} (${Math.min(...values).toFixed(2)}–${Math.max(...values).toFixed(2)})`;
/** @template T @param {() => T} measure */
const repeated = (measure) => Array.from({ length: Number(flags.repeats) }, measure);

/** The cores that this process may use, of which the measurements take the first one or two. */
function allowedCores() {
  const list = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? "0";
  return list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}
const cores = allowedCores();

/** One pass in a new process on one core. @param {string[]} command @returns {{seconds: number[][], peakBytes: number}} */
function timePass(command) {
  console.error(`timing ${command.at(-1)}`);
  run("taskset", ["-c", `${cores[0]}`, ...command, join(scratch, "plan.json"), join(scratch, "result.json")]);
  return JSON.parse(readFileSync(join(scratch, "result.json"), "utf8"));
}

/** @param {string[]} names */
function compare(names) {
  const [python, files] = [installPeers(), chooseFiles()];
  const samples = packagePath("data/samples");
  writeFileSync(
    join(scratch, "plan.json"),
    JSON.stringify({ files, warmUp: listStructures(samples).names.map((name) => join(samples, name)) }),
  );
  console.log(
    "| Work | Entries | Peer | Peer, CPU s | atomloom, CPU s | Times faster | Peak MB, peer | Peak MB, atomloom |\n|---|---|---|---|---|---|---|---|",
  );
  /** @type {Map<string, ReturnType<typeof timePass>>} */
  const peerPasses = new Map();
  for (const { peer, stage, ours } of names.map((name) => COMPARISONS[name])) {
    const theirs = getOrCreate(peerPasses, peer, () => timePass([python, packagePath("bench/peers.py"), peer]));
    for (const [work, title] of Object.entries(ours)) {
      const passes = repeated(() => timePass([process.execPath, packagePath("bench/ours.mjs"), work]));
      const shared = [...files.keys()].filter(
        (file) => theirs.seconds[file].length > stage && passes.every(({ seconds }) => seconds[file].length > 0),
      );
      if (shared.length === 0) throw new Error(`no entry of ${folder} passes both ${peer} and ${work}`);
      const peerTotal = sum(shared.map((file) => theirs.seconds[file][stage]));
      const totals = passes.map(({ seconds }) => sum(shared.map((file) => seconds[file][0])));
      const peaks = [theirs.peakBytes, median(passes.map(({ peakBytes }) => peakBytes))].map((bytes) =>
        Math.round(bytes / 1e6),
      );
      const cells = [
        title,
        shared.length,
        peer.split("-")[0],
        peerTotal.toFixed(1),
        spread(totals),
        (peerTotal / median(totals)).toFixed(1),
        ...peaks,
      ];
      console.log(`| ${cells.join(" | ")} |`);
    }
  }
}

/** Wall seconds of a whole `atomloom build`, pinned to as many cores as it has workers. @param {number} workers */
function timeBuild(workers) {
  console.error(`timing build on ${workers}`);
  const out = join(scratch, "build");
  const command = [
    process.execPath,
    packagePath("dist/cli/main.js"),
    "build",
    folder,
    "--examples",
    flags.examples,
    "--workers",
    `${workers}`,
    "--out",
    out,
  ];
  const start = performance.now();
  run("taskset", ["-c", cores.slice(0, workers).join(), ...command]);
  const seconds = (performance.now() - start) / 1000;
  rmSync(out, { recursive: true });
  return seconds;
}

function compareCores() {
  if (cores.length < 2) throw new Error("there is only one core; leave cores out of --only");
  const pairs = repeated(() => [timeBuild(1), timeBuild(2)]);
  const [one, two] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  console.log("\n| Work | One core, s | Two cores, s | Times faster |\n|---|---|---|---|");
  console.log(
    `| \`build\` of ${flags.examples} examples | ${spread(one)} | ${spread(two)} | ${(median(one) / median(two)).toFixed(2)} |`,
  );
}

console.log(`${cpus()[0].model}, ${cores.length} cores, Node ${process.version}\n`);
const comparisons = chosen.filter((name) => name in COMPARISONS);
if (comparisons.length > 0) compare(comparisons);
if (chosen.includes("cores")) compareCores();
