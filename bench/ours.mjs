// Times atomloom on a list of files: ours.mjs WORK PLAN.json RESULT.json. Run by bench/run.mjs.
import { readFileSync, writeFileSync } from "node:fs";
import { readSource } from "../dist/formats/bytes.js";
import { af3Pipeline, exampleFromEntry, parse, Rng, toRecord } from "../dist/index.js";
import { readInput } from "../dist/parse/input.js";

/** @type {import("../dist/index.js").ParseOptions} */
const OPTIONS = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" };
const [name, planPath, resultPath] = process.argv.slice(2);
/** @type {{warmUp: string[], files: string[], msas: {dir: string}[], cache: string}} */
const { warmUp, files, msas, cache } = JSON.parse(readFileSync(planPath, "utf8"));
if (name.startsWith("cached")) Object.assign(OPTIONS, { cache_dir: cache, save_to_cache: false });
const pipeline = af3Pipeline({ crop_size: 384, protein_msa_dirs: name.startsWith("msa") ? msas : [] });

/**
 * Columns are made when first read. The peers make all of theirs, so equal work means reading each.
 * @param {import("../dist/index.js").AtomArray} atoms
 */
function readEveryColumn(atoms) {
  for (const name of atoms.names) atoms.get(name);
}

/** @param {import("../dist/index.js").Layout} layout @returns {(path: string, position: number) => unknown} */
function example(layout) {
  return (path, position) =>
    toRecord(pipeline.apply(exampleFromEntry(parse(path, OPTIONS)), Rng.forExample(0, 0, position)), layout);
}

/** @type {Record<string, (path: string, position: number) => unknown>} */
const WORKS = {
  read: (path) => {
    const input = readInput(readSource(path));
    if (!("file" in input)) throw new Error(`${path} has no coordinates`);
    const { file } = input;
    for (let model = 0; model < file.modelCount; model++) readEveryColumn(file.model(model, []));
  },
  parse: (path) => {
    const { asymUnit, assemblies } = parse(path, OPTIONS);
    readEveryColumn(asymUnit.atoms);
    for (const assembly of assemblies.values()) readEveryColumn(assembly.expand());
  },
  entry: (path) => parse(path, OPTIONS),
  columns: (path) => readEveryColumn(parse(path, OPTIONS).asymUnit.atoms),
  compact: example("compact"),
  dense: example("atomworks"),
  "msa-compact": example("compact"),
  "msa-dense": example("atomworks"),
};

/**
 * CPU seconds of all threads, the compiler's and collector's too, as a list of one stage; empty if the file is refused.
 * @param {string} path @param {number} position
 */
function timeOne(path, position) {
  const start = process.cpuUsage();
  try {
    WORKS[name.replace("cached-", "")](path, position);
  } catch {
    return [];
  }
  const { user, system } = process.cpuUsage(start);
  return [(user + system) / 1e6];
}

warmUp.forEach(timeOne);
const seconds = files.map(timeOne);
writeFileSync(resultPath, JSON.stringify({ seconds, peakBytes: 1024 * process.resourceUsage().maxRSS }));
