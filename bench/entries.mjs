// One pass over a list of entries by each side: reading, parsing, and making examples.
import { existsSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { getOrCreate } from "../lib/core/collections.js";
import { packagePath } from "../lib/core/files.js";
import { Rng } from "../lib/core/random.js";
import { listStructures } from "../lib/datasets/folder.js";
import { writeAlignments } from "./alignments.mjs";
import { barChart } from "./chart.mjs";
import { installPeers, median, printTable, run, scratch, spread, sum, timePass } from "./harness.mjs";

/**
 * A title, our work in ours.mjs, the peer's name and pass, and which of the times that the pass gives for a file counts.
 * @typedef {[title: string, work: string, peer: string, pass: string, stage: number]} Row
 * @type {Record<string, Row[]>}
 */
export const COMPARISONS = {
  read: [
    ["Read atoms, every model", "read", "gunzip alone", "gunzip", 0],
    ["Read atoms, every model", "read", "gemmi", "gemmi-read", 0],
    ["Read atoms, every model", "read", "Mol*", "molstar", 0],
  ],
  parse: [
    ["Full parse", "parse", "AtomWorks", "atomworks-parse", 0],
    ["Full parse, with the command's V8 flags", "tuned-parse", "AtomWorks", "atomworks-parse", 0],
  ],
  example: [
    ["File to example, dense", "dense", "AtomWorks less its conformers", "atomworks-example", 2],
    ["File to example, dense", "dense", "AtomWorks", "atomworks-example", 1],
    ["File to example, compact", "compact", "AtomWorks less its conformers", "atomworks-example", 2],
    ["File to example, compact", "compact", "AtomWorks", "atomworks-example", 1],
    ["Cache to example, compact", "cached-compact", "AtomWorks from its cache", "atomworks-example", 3],
  ],
  msa: [
    ["With 3,000-row MSAs, `compact`", "msa-compact", "AtomWorks", "atomworks-msa", 1],
    ["With 3,000-row MSAs, `atomworks`", "msa-dense", "AtomWorks", "atomworks-msa", 1],
  ],
};

/** @param {string} folder */
export const pathsIn = (folder) => listStructures(folder).names.map((name) => join(folder, name));
/** @param {string} work */
export const ourPass = (work) => timePass([process.execPath, packagePath("bench/ours.mjs"), work]);

/** @param {string[]} files @param {object} more */
export function writePlan(files, more = {}) {
  const plan = { files, warmUp: pathsIn(packagePath("data/samples")), cache: join(scratch, "structures"), ...more };
  writeFileSync(join(scratch, "plan.json"), JSON.stringify(plan));
}

/** @param {string} pass @param {string} venv */
function peerPass(pass, venv) {
  if (pass === "gunzip") return ourPass(pass);
  if (pass !== "molstar") return timePass([installPeers(venv), packagePath("bench/peers.py"), pass]);
  const folder = join(venv, "molstar");
  if (!existsSync(join(folder, "node_modules/molstar")))
    run("npm", ["install", "--prefix", folder, "--ignore-scripts", "molstar@5.6.1"]);
  return timePass([process.execPath, packagePath("bench/molstar.mjs"), folder]);
}

/** @param {string[]} names @param {string[]} files @param {string} venv @param {import("./processes.mjs").Repeated} repeated @param {string} [chart] */
export function compareEntries(names, files, venv, repeated, chart) {
  const samples = pathsIn(packagePath("data/samples"));
  writePlan(files, { msas: names.includes("msa") ? writeAlignments([...files, ...samples], 3000) : [] });
  if (names.includes("example")) ourPass("saved-entry");
  /** @type {Map<string, ReturnType<typeof timePass>[]>} */
  const passes = new Map();
  const results = names
    .flatMap((name) => COMPARISONS[name])
    .map(([title, work, peer, stated, stage]) => {
      // An example starts with the parse, so one pass times both.
      const pass = stated === "atomworks-parse" && names.includes("example") ? "atomworks-example" : stated;
      const once = () => peerPass(pass, venv);
      const theirs = getOrCreate(passes, pass, () => (pass.startsWith("atomworks") ? [once()] : repeated(once)));
      const ours = getOrCreate(passes, work, () => repeated(() => ourPass(work)));
      const shared = [...files.keys()].filter(
        (file) =>
          theirs.every(({ seconds }) => seconds[file].length > stage) &&
          ours.every(({ seconds }) => seconds[file].length > 0),
      );
      if (shared.length === 0) throw new Error(`no entry passes both ${pass} and ${work}`);
      const totals = [theirs, ours].map((runs, side) =>
        runs.map(({ seconds }) => sum(shared.map((file) => seconds[file][side ? 0 : stage]))),
      );
      const peaks = [theirs, ours].map((runs) => Math.round(median(runs.map(({ peakBytes }) => peakBytes)) / 1e6));
      return { title, peer, count: shared.length, totals, peaks };
    });
  printTable(
    ["Work", "Entries", "Peer", "Peer, CPU s", "atomloom, CPU s", "Times faster", "Peak MB, peer", "Peak MB, atomloom"],
    results.map(({ title, peer, count, totals, peaks }) => [
      ...[title, count, peer, ...totals.map(spread)],
      ...[Number((median(totals[0]) / median(totals[1])).toPrecision(3)), ...peaks],
    ]),
  );
  const bars = results.flatMap(({ title, peer, count, totals }) =>
    [peer, "atomloom"].map((name, side) => ({
      group: title.replaceAll("`", ""),
      name,
      value: (1000 * median(totals[side])) / count,
    })),
  );
  if (chart) writeFileSync(chart, barChart("CPU milliseconds for an entry, on one core", bars));
}

/**
 * Every entry, the largest too. Each counts by its median over five draws, since one draw may pay for a compilation or collection.
 * Each round has its own order, as in training: in one order, the collections fall on the same entries in every round.
 * @param {string} folder
 */
export function compareSlowest(folder) {
  const files = pathsIn(folder);
  writePlan(files);
  ourPass("saved-entry");
  const order = [0, 1, 2, 3, 4, 5].flatMap((round) => [...Rng.fromSeed(round).shuffled(files.length)]);
  writePlan(order.map((at) => files[at]));
  const { seconds } = ourPass("cached-compact");
  const draws = files
    .map((path, at) => ({
      path,
      times: seconds.filter((_, draw) => draw >= files.length && order[draw] === at).flat(),
    }))
    .filter(({ times }) => times.length > 0)
    .sort((a, b) => median(a.times) - median(b.times));
  const [middle, slowest] = [draws[draws.length >> 1], draws[draws.length - 1]].map(
    ({ times }) => 1000 * median(times),
  );
  const all = draws.flatMap(({ times }) => times);
  printTable(
    ["From the cache to an example", "Count", "Median, CPU ms", "Slowest, CPU ms", "Times as long"],
    [
      [`Entries; the slowest is ${basename(draws[draws.length - 1].path)}`, draws.length, middle, slowest],
      ["Single draws", all.length, 1000 * median(all), 1000 * Math.max(...all)],
    ].map(([title, count, ...times]) => [
      title,
      count,
      ...[...times, Number(times[1]) / Number(times[0])].map((own) => Number(own).toFixed(1)),
    ]),
  );
}
