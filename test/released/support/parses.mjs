// What the parser and the index make of the samples. Caches keep both, so each is pinned with the number that retires them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { entryDigests, valueDigest } from "./digests.mjs";
import { barePdbText, copySamples } from "./inputs.mjs";
import { samplePath } from "./product.mjs";

const TRAINING = { preset: "rcsb", hydrogen_policy: "remove", model: 1 };

/** Each case is a source and its options. */
function parseCases() {
  const barePdb = (id) => ({ name: `${id}.pdb`, bytes: Buffer.from(barePdbText(id)) });
  return {
    "1a7g": [samplePath("1a7g"), {}],
    "1a8o for training": [samplePath("1a8o"), TRAINING],
    "1as5 with all models": [samplePath("1as5"), { add_bond_types_from_struct_conn: ["covale", "disulf"] }],
    "1lcd with metal bonds": [
      samplePath("1lcd"),
      { add_bond_types_from_struct_conn: ["metalc"], remove_waters: false },
    ],
    "2ofg with unlike models": [samplePath("2ofg"), { preset: "lightweight" }],
    "3jqh for training": [samplePath("3jqh"), TRAINING],
    "4cup with random altlocs": [samplePath("4cup"), { altloc: "random_clash_aware", altloc_seed: 3 }],
    "4zhl minimal": [samplePath("4zhl"), { preset: "minimal" }],
    "6wqa for training": [samplePath("6wqa"), TRAINING],
    "7cfn for training": [samplePath("7cfn"), TRAINING],
    "1lcd as bare PDB atoms": [barePdb("1lcd"), {}],
    "4cup as bare PDB atoms": [barePdb("4cup"), TRAINING],
  };
}

/** The cache stores only a hash of it, so it is read from whichever source file holds it. */
export function parseRevision({ root }) {
  const folder = join(root, "src");
  for (const name of readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".ts"))) {
    const found = /\bconst PARSE_REVISION = (\d+)/.exec(readFileSync(join(folder, name), "utf8"));
    if (found) return Number(found[1]);
  }
  throw new Error(`no file in ${folder} defines PARSE_REVISION`);
}

export function parseDigests(product) {
  const { loom } = product;
  const digests = {};
  for (const [name, [source, options]] of Object.entries(parseCases()))
    digests[name] = entryDigests(loom, loom.parse(source, options));
  return { revision: parseRevision(product), ccd: loom.openCcd().hash, digests };
}

/** An index's journal: its settings, and each file's outcome by name. */
export function readJournal(tables) {
  const [settings, ...lines] = readFileSync(join(tables, ".index/journal"), "utf8").trimEnd().split("\n");
  const outcomes = lines.map((line) => line.split("\t").map((part) => JSON.parse(part)));
  return { ...JSON.parse(settings), outcomes: Object.fromEntries(outcomes.map(([head, body]) => [head.name, body])) };
}

/** @param folder an empty one, for the index */
export async function journalDigests({ loom }, folder) {
  const inputs = join(folder, "inputs");
  const tables = join(folder, "tables");
  copySamples(inputs, ["1a8o", "1as5", "1lcd", "4cup", "4zhl", "6wqa"]);
  await loom.indexFolder(inputs, tables, { workers: 1, interface_areas: true });
  const { version, ccd, outcomes } = readJournal(tables);
  const digests = {};
  for (const [name, { record }] of Object.entries(outcomes))
    digests[name] = Object.fromEntries(Object.entries(record).map(([key, value]) => [key, valueDigest(value)]));
  return { revision: version, ccd, digests };
}
