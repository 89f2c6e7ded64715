// Times atomloom on a list of files: ours.mjs WORK PLAN.json RESULT.json. Run by bench/run.mjs.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { af3Pipeline, exampleFromEntry, parse, Rng, recycle, toRecord } from "../dist/index.js";
import { tuneV8 } from "../lib/cli/v8-flags.js";
import { readSource } from "../lib/formats/bytes.js";
import { readInput } from "../lib/parse/input.js";
import { plan, timeEach } from "./pass.mjs";

const name = process.argv[2].replace(/^tuned-/, "");
if (name !== process.argv[2]) tuneV8();
/** @type {import("../dist/index.js").ParseOptions} */
const OPTIONS = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" };
if (/^(cached|saved)-/.test(name))
  Object.assign(OPTIONS, { cache_dir: plan.cache, save_to_cache: name.startsWith("saved") });
const pipeline = af3Pipeline({ crop_size: 384, protein_msa_dirs: name.startsWith("msa") ? plan.msas : [] });

/**
 * Columns are made when first read. The peers make all of theirs, so equal work means reading each.
 * @param {{names: string[], get(name: string): unknown}} atoms
 */
function readEveryColumn(atoms) {
  for (const name of atoms.names) atoms.get(name);
}

/** @param {import("../dist/index.js").Layout} layout @returns {(path: string, position: number) => unknown} */
function example(layout) {
  return (path, position) =>
    recycle(toRecord(pipeline.apply(exampleFromEntry(parse(path, OPTIONS)), Rng.forExample(0, 0, position)), layout));
}

/** @type {Record<string, (path: string, position: number) => unknown>} */
const WORKS = {
  gunzip: (path) => gunzipSync(readFileSync(path), { chunkSize: 2 ** 20 }),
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

await timeEach(WORKS[name.replace(/^(cached|saved)-/, "")]);
