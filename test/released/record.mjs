// Makes a release's folder from a built clone of it: node test/released/record.mjs CLONE PYTHON
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { withArchive } from "./support/archive.mjs";
import { changesFrom, entryDigests, recordDigests } from "./support/digests.mjs";
import { inScratch, readJson, writeJson } from "./support/files.mjs";
import { copySamples, HITS, writeAlignments } from "./support/inputs.mjs";
import { parseRevision } from "./support/parses.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";
import { CACHED_OPTIONS, examplesOf, HERE, INPUT_IDS, MIRROR_IDS, tableDigests } from "./support/stored.mjs";
import { surfaceOf } from "./support/surface.mjs";

const FILES = { _target_: "FileDataset", directory: "inputs" };
const MSAS = { protein_msa_dirs: ["msas"] };
const TEMPLATES = { template_hits_path: "hits.m8", template_mirror_path: "inputs", template_max_seq_similarity: 100 };

/** A config for each build: every pipeline, both layouts, and each way to name a dataset. */
const CONFIGS = {
  af3: {
    source: "inputs",
    examples: 4,
    shard_size: 1,
    seed: 5,
    pipeline: {
      ...MSAS,
      template_from_input: "res_id > 5",
      crop_size: 24,
      diffusion_batch_size: 2,
      n_recycles: 2,
      n_msa: 4,
    },
  },
  rf2aa: {
    dataset: FILES,
    examples: 3,
    epoch: 1,
    pipeline: {
      _target_: "rf2aa",
      ...MSAS,
      ...TEMPLATES,
      pick_top_templates: true,
      crop_size: 16,
      n_recycles: 2,
      n_template: 1,
      n_msa_cluster_representatives: 3,
    },
  },
  af2: {
    train: {
      dataset: { _target_: "PandasDataset", data: "tables/pn_units_df.parquet", filters: ["n_prot == 1"] },
      weights: { _target_: "calculate_weights_by_inverse_cluster_size" },
    },
    examples: 2,
    pipeline: { _target_: "af2", ...MSAS, crop_size: 16 },
  },
  mpnn: {
    dataset: FILES,
    examples: 6,
    shard_size: 4,
    pipeline: { _target_: "mpnn", crop_size: 16, k_neighbors: 6, augment_eps: 0.2, ligand_atoms: 2 },
  },
  dense: { dataset: FILES, examples: 1, layout: "atomworks", pipeline: { _target_: "af2", crop_size: 8 } },
};

const atomloom = (...args) => product.result(args);
const ONE_WORKER = ["--workers", "1"];

function writeInputs() {
  copySamples("inputs", INPUT_IDS);
  for (const id of INPUT_IDS) writeAlignments("msas", loom.parse(`inputs/${id}.cif.gz`, { preset: "rcsb" }), 8);
  writeFileSync("hits.m8", HITS);
  // JSON is YAML.
  for (const [name, config] of Object.entries(CONFIGS)) writeJson(`${name}.yaml`, config);
}

/** Builds one config. Gives its stream's fingerprint, and the hashes of its first example and of that one expanded. */
async function recordBuild(name) {
  const config = `${HERE}/${name}.yaml`;
  await atomloom("build", config, "--out", `builds/${name}`, ...ONE_WORKER);
  const { fingerprint } = await atomloom("stream", config, ...ONE_WORKER);
  const [first] = await examplesOf(`builds/${name}`);
  const stored = loom.readSafetensors(first);
  const dense = changesFrom(recordDigests(stored), recordDigests(loom.expand(stored, { pass: 1 })));
  return { fingerprint, stored: recordDigests(stored), dense };
}

/** Writes the stored files into the working folder, and returns what the release itself reads from them. */
async function recordStored() {
  writeInputs();
  await atomloom("index", `${HERE}/inputs`, "--out", "tables", ...ONE_WORKER);
  const builds = {};
  for (const name of Object.keys(CONFIGS)) builds[name] = await recordBuild(name);
  await atomloom("build", `${HERE}/af3.yaml`, "--out", "unfinished", "--part", "0/2", ...ONE_WORKER);
  await withArchive(MIRROR_IDS, (address) => atomloom("pdb", "sync", "mirror", "--remote", address));
  const entry = loom.parse("inputs/1lcd.cif.gz", { ...CACHED_OPTIONS, cache_dir: "cache" });
  return {
    builds,
    tables: await tableDigests(loom, "tables"),
    cache: { revision: parseRevision(product), ccd: loom.openCcd().hash, entry: entryDigests(loom, entry) },
  };
}

const [clone, python] = process.argv.slice(2);
if (!python) throw new Error("Give the folder of a built clone of the release, and a Python that has PyTorch.");
const product = openProduct(clone);
const { loom } = product;
const release = join(RELEASED, readJson(join(product.root, "package.json")).version);

rmSync(release, { recursive: true, force: true });
await inScratch(async (folder) => {
  process.env.ATOMLOOM_CACHE = join(folder, "working cache");
  writeJson(join(release, "surface.json"), await surfaceOf(product));
  const stored = join(folder, "stored");
  mkdirSync(stored);
  process.chdir(stored);
  writeJson(join(release, "expected.json"), await recordStored());
  const env = {
    ...process.env,
    PYTHONPATH: join(product.root, "python/src"),
    ATOMLOOM_CLI: product.main,
    PYTHONDONTWRITEBYTECODE: "1",
  };
  const printed = execFileSync(python, [join(RELEASED, "python_release.py")], { env, encoding: "utf8" });
  writeFileSync(join(release, "python.json"), printed);
  // The inputs are the samples, and nothing reads a report.
  const isKept = (path) => !["inputs", "report.html"].includes(basename(path));
  cpSync(stored, join(release, "stored"), { recursive: true, filter: isKept });
  process.chdir(RELEASED);
});
