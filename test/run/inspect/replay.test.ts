import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/core/files.js";
import { build, checkConfig, parse, replay } from "../../../src/index.js";
import { cif, cli, examplesOf, failuresOf, filesIn, folderOf, peptide, scratch, valuesOf } from "../../helpers.js";

test("replay makes a build's example again without its config, names each step, and writes the atoms after one", async () => {
  const folder = filesIn({
    "c.yaml": `d: {_target_: FileDataset, directory: pdb, transform: {_target_: af3}}\n`,
    "pdb/x.cif": cif([peptide("A", "ALA CYS ASP GLY LYS SER")]),
  });
  const at = (name) => join(folder, name);
  await build(at("c.yaml"), at("out"), {
    overrides: ["examples=3", "crop_size=4", "crop_spatial_probability=0", "seed=7"],
    workers: 1,
  });
  rmSync(at("c.yaml"));
  const { status, stdout, stderr } = cli([
    "replay",
    at("out"),
    "2",
    "--json",
    "--after",
    "ExpandAssembly",
    "--out",
    at("step.cif"),
  ]);
  expect(status, stderr).toBe(0);
  const { steps, same_as_shard } = JSON.parse(stdout);
  expect([same_as_shard, steps[0].name, steps.every(({ milliseconds }) => milliseconds >= 0)]).toEqual([
    true,
    "parse",
    true,
  ]);
  expect(steps.find(({ name }) => name === "CropContiguousLikeAF3").changes[0]).toMatch(/^atoms 38 → \d+$/);
  expect(steps.find(({ name }) => name === "ComputeAtomToTokenMap").changes[0]).toContain(
    "+feats.atom_to_token_map I32",
  );
  expect(parse(at("step.cif")).asymUnit.atoms.residueCount).toBe(6);
  expect(cli(["replay", at("out"), "3"]).status).toBe(2);

  writeFileSync(at("pdb/x.cif"), cif([peptide("A", "ALA CYS ASP GLY LYS THR")]));
  const changed = cli(["replay", at("out/manifest.json"), "2"]);
  expect([changed.status, changed.stderr]).toEqual([
    1,
    expect.stringMatching(/x\.cif has changed.*differs from the shard/s),
  ]);
});

test("replay follows a redraw, and shows where a failed attempt stopped", async () => {
  const [source, out] = [folderOf(["1a8o"], { "short.cif": cif([peptide("A", "ALA CYS")]) }), scratch()];
  await build({ source, files: { _target_: "FileDataset" } }, out, {
    overrides: ["crop_size=8", "max_failure_share=1"],
    workers: 1,
  });
  const [{ position, step }] = failuresOf(out);
  const [failed, filled] = [await replay(out, position, { attempt: 0 }), await replay(out, position)];
  expect([failed.fault.step, failed.steps.at(-1).name, filled.attempt > 0, filled.isSameAsShard]).toEqual([
    step,
    "RemoveUnresolvedPNUnits",
    true,
    true,
  ]);
  rmSync(join(out, "shard-000000.tar"));
  expect((await replay(out, position)).bytes).toEqual(filled.bytes);
});

test("replay works for a folder, drawn by weights", async () => {
  const out = scratch();
  await build(folderOf(["1a8o"]), out, { overrides: { examples: 2, crop_size: 8 }, workers: 1 });
  expect((await replay(out, 1)).isSameAsShard).toBe(true);
  expect(cli(["replay", out, "1", "--after", "ExpandAssembly", "--out", join(out, "dimer.cif")]).stderr).toBe("");
  expect(parse(join(out, "dimer.cif")).asymUnit.atoms.chainCount).toBe(2);
});

const OWN = `import { defineDesignTask } from ${JSON.stringify(packagePath("dist/index.js"))};
export const isLong = ({ atoms }, { least }) => atoms.residueCount >= least;
export const First = () => defineDesignTask({ name: "First", mask: ({ atoms }) => atoms.residueIndex.map((residue) => residue === 0) });`;
const STEPS = `d:
  _target_: FileDataset
  directory: .
  transform:
    _target_: atomworks.ml.transforms.base.Compose
    transforms:
      - _target_: ConditionalRoute
        condition_func: {_target_: ./own.mjs#isLong, _partial_: true, least: 5}
        transform_map: {true: {_target_: RandomAtomizeResidues, p_atomize: 1}}
      - {_target_: build_rf2aa_transform_pipeline, assert_rf2aa_assumptions: false}
      - {_target_: SampleDesignTask, design_tasks: {first: {transform: {_target_: ./own.mjs#First}}}}
      - {_target_: ApplyDesignTask}
`;

test("functions and steps nest in a config's arguments, and run in workers", async () => {
  const folder = filesIn({
    "own.mjs": OWN,
    "c.yaml": STEPS,
    "a.cif": cif([peptide("A", "GLY GLY GLY GLY")]),
    "b.cif": cif([peptide("A", "GLY GLY GLY GLY GLY")]),
  });
  const { status, stderr } = cli(["build", join(folder, "c.yaml"), "--out", join(folder, "out"), "--workers", "2"]);
  expect(status, stderr).toBe(0);
  const examples = await examplesOf(join(folder, "out"));
  expect(
    examples
      .map((own) => [own.metadata.source, own.tensors["rf2aa.seq"].shape[0], valuesOf(own, "task.mask").indexOf(0)])
      .sort(),
  ).toEqual([
    ["a.cif", 4, 4],
    ["b.cif", 20, 4],
  ]);
});

test("check names a missing input folder, a faulty nested step, and a word that the pipeline does not take", async () => {
  const folder = filesIn({
    "own.mjs": OWN,
    "a.cif": cif([peptide("A", "GLY GLY GLY GLY")]),
    "c.yaml": STEPS,
    "bad.yaml": STEPS.replace("p_atomize: 1", "p_atomize: 2").replace(
      "assert_rf2aa_assumptions: false",
      "protein_msa_dirs: [absent]",
    ),
  });
  const faults = async (name, ...overrides) =>
    (await checkConfig(join(folder, name), { overrides })).faults.map(({ line, code }) => [line, code]);
  expect(await faults("bad.yaml")).toEqual([
    [9, "option/invalid"],
    [10, "io/enoent"],
  ]);
  expect([await faults("c.yaml", "msa_n_extra_rows=5"), await faults("c.yaml", "sigma_data=5")]).toEqual([
    [],
    [[undefined, "option/unknown"]],
  ]);
});

test("a build of listed files is replayed from any working folder", async () => {
  const folder = filesIn({
    "c.yaml": "d: {_target_: FileDataset, file_paths: [pdb/x.cif]}\n",
    "pdb/x.cif": cif([peptide("A", "ALA CYS ASP GLY LYS SER")]),
  });
  await build(join(folder, "c.yaml"), join(folder, "out"), { workers: 1 });
  expect((await examplesOf(join(folder, "out")))[0].metadata.source).toBe("pdb/x.cif");
  expect((await replay(join(folder, "out"), 0)).isSameAsShard).toBe(true);
});
