// Times atomloom beside AtomWorks and gemmi on a folder of entries. docs/performance.md gives the method.
import { rmSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { getOrCreate } from "../dist/core/collections.js";
import { packagePath } from "../dist/core/files.js";
import { listStructures } from "../dist/datasets/folder.js";
import { parse } from "../dist/index.js";
import { measureDeepExample, writeAlignments } from "./alignments.mjs";
import { compareCache, scaleIndex } from "./cache.mjs";
import { compareComplexes } from "./complexes.mjs";
import { compareFilters, compareIndex, scaleClustering } from "./datasets.mjs";
import { cores, installPeers, median, scratch, spread, sum, timeCommand, timePass } from "./harness.mjs";
import { compareMpnn, compareTrajectories } from "./proteins.mjs";
import { compareSynthetic } from "./synthetic.mjs";
import { compareTraining } from "./training.mjs";

/** What can be measured besides `COMPARISONS`. @type {Record<string, () => void>} */
const SECTIONS = {
  msa: () => measureDeepExample(),
  training: () => compareTraining(peers(), chooseFiles(), Number(flags.streamed)),
  cores: () => compareCores(),
  index: () => compareIndex(peers(), chooseFiles(), repeated),
  filters: () => compareFilters(peers(), folder, repeated),
  clusters: () => scaleClustering(repeated),
  cache: () => compareCache(folder, repeated),
  growth: () => scaleIndex(folder),
  trajectories: () => compareTrajectories(peers(), dirname(folder)),
  // DockQ needs an older NumPy than the others.
  complexes: () =>
    compareComplexes(peers(), installPeers(join(flags.venv, "dockq"), [["DockQ==2.1.3"]]), dirname(folder)),
  synthetic: () => compareSynthetic(peers(), dirname(folder)),
  mpnn: () => compareMpnn(peers(), chooseFiles()),
};
const ALL = ["read", "parse", "example", ...Object.keys(SECTIONS)];
const USAGE = `usage: npm run bench -- [FOLDER] [--only ${ALL}] [--every N] [--max-atoms N] [--repeats N] [--examples N] [--streamed N] [--venv DIR]`;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: ALL.join() },
    every: { type: "string", default: "1" },
    "max-atoms": { type: "string", default: "100000" },
    repeats: { type: "string", default: "3" },
    examples: { type: "string", default: "2000" },
    streamed: { type: "string", default: "20000" },
    venv: { type: "string", default: packagePath("bench/.venv") },
    help: { type: "boolean", default: false },
  },
});

const peers = () => installPeers(flags.venv);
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
  msa: {
    peer: "atomworks-msa",
    stage: 1,
    ours: { "msa-compact": "With 3,000-row MSAs, `compact`", "msa-dense": "With 3,000-row MSAs, `atomworks`" },
  },
};

if (flags.help || positionals.length > 1 || chosen.some((name) => !ALL.includes(name))) {
  console.error(USAGE);
  process.exit(flags.help ? 0 : 2);
}
// npm runs scripts in the package's folder, and says where it was called from.
const folder = resolve(process.env.INIT_CWD ?? ".", positionals[0] ?? packagePath("data/samples"));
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

/** @template T @param {() => T} measure */
const repeated = (measure) => Array.from({ length: Number(flags.repeats) }, measure);

/** @param {string[]} names */
function compare(names) {
  const [python, files] = [peers(), chooseFiles()];
  const samples = packagePath("data/samples");
  const warmUp = listStructures(samples).names.map((name) => join(samples, name));
  const msas = names.includes("msa") ? writeAlignments([...files, ...warmUp], 3000) : [];
  writeFileSync(join(scratch, "plan.json"), JSON.stringify({ files, warmUp, msas }));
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

/** Draws evenly from the files, so that nothing is indexed. @param {number} workers */
function timeBuild(workers) {
  const [config, out] = [join(scratch, "files.yaml"), join(scratch, "build")];
  writeFileSync(config, JSON.stringify({ source: folder, files: { _target_: "FileDataset" } }));
  const seconds = timeCommand(["build", config, "--examples", flags.examples, "--out", out], workers);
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
for (const name of chosen) SECTIONS[name]?.();
