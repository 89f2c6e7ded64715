import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { af3Pipeline, build, replay, toRecord } from "../../../src/index.js";
import { SubsetToKeys } from "../../../src/pipelines/subset.js";
import { cif, examplesOf, filesIn, manifestOf, peptide, sample, through } from "../../helpers.js";

const KEY = "atom_array.packed";

function builder() {
  const folder = filesIn({
    "c.yaml": "d: {_target_: FileDataset, directory: pdb, transform: {_target_: af3}}\n",
    "pdb/x.cif": cif([peptide("A", "ALA CYS ASP GLY LYS SER")]),
  });
  const out = join(folder, "out");
  const run = (words, options = {}) =>
    build(join(folder, "c.yaml"), out, { overrides: ["examples=2", "shard_size=1", ...words], workers: 1, ...options });
  const haveAtoms = async () => (await examplesOf(out)).map(({ tensors }) => KEY in tensors);
  return { out, run, haveAtoms };
}

test("a build that was begun when return_atom_array was ignored is finished and replayed without atoms", async () => {
  const { out, run, haveAtoms } = builder();
  await run(["return_atom_array=false"]);
  // Release 0.1.0 wrote these shards, and this manifest, for return_atom_array=true.
  const manifest = readFileSync(join(out, "manifest.json"), "utf8");
  writeFileSync(join(out, "manifest.json"), manifest.replace(/("return_atom_array": ?)false/g, "$1true"));
  const shard = readFileSync(join(out, "shard-000001.tar"));
  rmSync(join(out, "shard-000001.tar"));

  await run(["return_atom_array=true"]);
  expect(readFileSync(join(out, "shard-000001.tar")).equals(shard)).toBe(true);
  expect((await replay(out, 1)).isSameAsShard).toBe(true);

  await run(["return_atom_array=true"], { overwrite: true });
  rmSync(join(out, "shard-000001.tar"));
  await run(["return_atom_array=true"]);
  expect([await haveAtoms(), manifestOf(out).stores_atoms]).toEqual([[true, true], true]);
  expect((await replay(out, 1)).isSameAsShard).toBe(true);
});

test("shards with atoms are not added to a build that has none", async () => {
  const { run, haveAtoms } = builder();
  await run([]);
  await expect(run(["return_atom_array=true"])).rejects.toThrow("return_atom_array differs");
  expect(await haveAtoms()).toEqual([false, false]);
});

test.each(["compact", "atomworks"])("SubsetToKeys keeps the atoms of a %s example if it lists them", (layout) => {
  const keysAfter = (keys) => {
    const steps = [af3Pipeline({ crop_size: 4, return_atom_array: true }), SubsetToKeys({ keys })];
    return Object.keys(toRecord(through(sample("1a8o"), steps), layout).tensors).sort();
  };
  expect(keysAfter(["atom_array", "feats.asym_id"])).toEqual([KEY, "feats.asym_id"]);
  expect(keysAfter(["feats.asym_id"])).toEqual(["feats.asym_id"]);
});
