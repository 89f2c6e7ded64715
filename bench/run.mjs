// Times atomloom beside its peers on a folder of entries. docs/performance.md gives the method.
import { cpus } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { packagePath } from "../lib/core/files.js";
import { listStructures } from "../lib/datasets/folder.js";
import { parse } from "../lib/index.js";
import { measureDeepExample } from "./alignments.mjs";
import { compareCache, scaleIndex } from "./cache.mjs";
import { compareComplexes } from "./complexes.mjs";
import { compareConformers, compareRecipes } from "./conformers.mjs";
import { compareFilters, compareIndex, scaleClustering } from "./datasets.mjs";
import { COMPARISONS, compareEntries, compareSlowest } from "./entries.mjs";
import { cores, installPeers } from "./harness.mjs";
import { compareCapsid, compareCores, compareStartUp, scaleFile } from "./processes.mjs";
import { compareMpnn, compareTrajectories } from "./proteins.mjs";
import { comparePythonParse } from "./python-parse.mjs";
import { compareSynthetic } from "./synthetic.mjs";
import { compareTraining } from "./training.mjs";

/** What can be measured besides `COMPARISONS`. @type {Record<string, () => unknown>} */
const SECTIONS = {
  msa: () => measureDeepExample(),
  training: () => compareTraining(peers(), chooseFiles(), Number(flags.streamed)),
  python: () => comparePythonParse(peers(), chooseFiles(), repeated),
  conformers: () => compareConformers(peers(), repeated),
  recipes: () => compareRecipes(chooseFiles(), repeated),
  slowest: () => compareSlowest(folder),
  capsid: () => compareCapsid(folder, repeated),
  start: () => compareStartUp(folder),
  size: () => scaleFile(folder, repeated),
  cores: () => compareCores(folder, Number(flags.examples), Number(flags.repeats)),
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
const ALL = [...new Set([...Object.keys(COMPARISONS), ...Object.keys(SECTIONS)])];
const USAGE = `usage: npm run bench -- [FOLDER] [--only ${ALL}] [--every N] [--max-atoms N] [--repeats N] [--examples N] [--streamed N] [--venv DIR] [--chart FILE.svg]`;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: ALL.join() },
    every: { type: "string", default: "1" },
    "max-atoms": { type: "string", default: "100000" },
    repeats: { type: "string", default: "3" },
    examples: { type: "string", default: "10000" },
    streamed: { type: "string", default: "20000" },
    venv: { type: "string", default: packagePath("bench/.venv") },
    chart: { type: "string" },
    help: { type: "boolean", default: false },
  },
});

const peers = () => installPeers(flags.venv);
const chosen = flags.only.split(",");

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

console.log(`${cpus()[0].model}, ${cores.length} cores, Node ${process.version}\n`);
const comparisons = chosen.filter((name) => name in COMPARISONS);
if (comparisons.length > 0) compareEntries(comparisons, chooseFiles(), flags.venv, repeated, flags.chart);
for (const name of chosen) await SECTIONS[name]?.();
