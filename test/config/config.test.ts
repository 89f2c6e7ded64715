import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/core/files.js";
import { build, checkConfig, indexFolder, openDataset } from "../../src/index.js";
import { cli, examplesOf, failuresOf, folderOf, SAMPLES, sample, scratch } from "../helpers.js";

function files(contents) {
  const folder = scratch();
  for (const [name, text] of Object.entries(contents)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (text.sample) copyFileSync(sample(text.sample), join(folder, name));
    else writeFileSync(join(folder, name), text);
  }
  return (name = "c.yaml") => join(folder, name);
}
/** `$(a)` stands for an interpolation, which a template string cannot hold. */
const yaml = ([text]) => text.replace(/\$\((.*?)\)/g, "$${$1}").trimStart();

test("defaults, groups, interpolations and overrides make one tree", async () => {
  const configOf = async (...overrides) =>
    (await checkConfig(packagePath("test/configs/groups.yaml"), { overrides })).config;
  expect(await configOf()).toMatchObject({
    db: { name: "mysql", port: 1 },
    backup: { name: "sqlite" },
    server: { db: { kind: "memory" }, replica: { port: 3306 } },
    paths: { tables: "/data/tables" },
    title: "mysql on apache in /data",
  });
  const changed = await configOf(
    "experiment=small",
    "paths.root=/x",
    "items.1.a=3",
    "~items.0",
    "+more.deep=[1]",
    "~db@backup",
  );
  expect(changed).toMatchObject({
    title: "sqlite on nginx in /x",
    db: { timeout: 5 },
    items: [{ a: 3 }],
    more: { deep: [1] },
  });
  expect(changed).not.toHaveProperty("backup");
});

test("check finds every fault at once, each at its line and key", async () => {
  const at = files({
    "t.csv": "example_id,path,resolution\na,a.cif,2\nb,b.cif,3\n",
    "c.yaml": yaml`
seed: soon
exampels: 5
all:
  _target_: ConcatDatasetWithID
  datasets:
    - _target_: PandasDataset
      data: t.csv
      filtres: []
      filters:
        - resolutoin < 3
        - resolution > 9
      transform:
        _target_: af3
        crop_size: big
    - _target_: PandasDataset
      data: absent.parquet
      transform:
        _target_: Compose
        transforms:
          - _target_: RemoveHydrogens
          - _target_: SampleEDMNoise
    - _target_: os.system
    - _target_: FileDataset
      directory: $(oc.env:ATOMLOOM_TEST_UNSET)
    - _target_: atomworks.ml.datasets.LmdbDataset
`,
  });
  const { faults } = await checkConfig(at());
  expect(faults.map(({ line, key, code }) => [line, key, code]).sort((a, b) => a[0] - b[0])).toEqual([
    [1, "seed", "option/invalid"],
    [2, "exampels", "option/unknown"],
    [8, "all.datasets.0.filtres", "option/unknown"],
    [10, "all.datasets.0.filters.0", expect.any(String)],
    [11, "all.datasets.0.filters.1", "table/no-rows"],
    [14, "all.datasets.0.transform.crop_size", "option/invalid"],
    [16, "all.datasets.1.data", "io/enoent"],
    [21, "all.datasets.1.transform.transforms.1", "pipeline/order"],
    [22, "all.datasets.2._target_", "config/unknown-target"],
    [24, "all.datasets.3.directory", "config/interpolation"],
    [25, "all.datasets.4._target_", "config/unsupported"],
  ]);
  for (const command of [["check"], ["build", "--out", at("out")]]) {
    const { status, stderr } = cli([...command, at()]);
    expect([status, stderr.match(/^error: .*c\.yaml:\d+: /gm).length]).toEqual([2, 11]);
    for (const name of ["examples", "filters", "resolution"]) expect(stderr).toContain(`Did you mean ${name}?`);
  }
  expect(existsSync(at("out"))).toBe(false);
});

test.each([
  [["a.max_dept=1"], /Did you mean max_depth/],
  [["model.c=1"], /To add it, write \+model.c=1/],
  [["a.file_paths.4=x"], /has no item 4/],
  [["crop_sise=1"], /Did you mean crop_size/],
  [["+b._target_=FileDataset", "+b.directory=."], /several datasets: a, b/],
  [[yaml`seed=$(seed)`], /refers to itself/],
  [[yaml`seed=$(eval:'1+1')`], /no resolver/],
])("a wrong override is refused: %j", async (overrides, message) => {
  await expect(
    openDataset({ a: { _target_: "FileDataset", file_paths: [sample("1a8o")] } }, { overrides }),
  ).rejects.toThrow(message);
});

test("an AtomWorks config builds examples on the rows' own units, from a mirror that .env names", async () => {
  const at = files({
    "mirror/a8/1a8o.cif.gz": { sample: "1a8o" },
    "mirror/zh/4zhl.cif.gz": { sample: "4zhl" },
    "c.yaml": yaml`
chains:
  _target_: atomworks.ml.datasets.datasets.StructuralDatasetWrapper
  dataset_parser: {_target_: atomworks.ml.datasets.parsers.PNUnitsDFParser}
  transform:
    _target_: atomworks.ml.pipelines.af3.build_af3_transform_pipeline
    crop_size: 256
    crop_spatial_probability: 1.0
    template_base_dir: $(paths.shared)/template
  dataset:
    _target_: atomworks.ml.datasets.datasets.PandasDataset
    data: tables/pn_units_df.parquet
    filters: ["n_peptide == 1"]
    columns_to_load: [q_pn_unit_sequence_length]
other: {_target_: FileDataset, directory: "$(nowhere)"}
`,
  });
  writeFileSync(at(".env"), `export ROOT="${at("")}"\r\n  \r\nPDB_MIRROR_PATH=\${ROOT}/mirror\r\n`);
  await indexFolder(at("mirror"), at("tables"), { workers: 1 });
  const { status, stderr } = cli(
    ["build", at(), "--dataset", "chains", "--out", at("out"), "--examples", "4", "crop_size=1"],
    { PDB_MIRROR_PATH: undefined },
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining("no templates are used")]);
  const examples = await examplesOf(at("out"));
  expect(examples).toHaveLength(4);
  for (const { metadata, tensors } of examples) {
    expect(metadata).toMatchObject({ example_id: "{['pdb', 'pn_units']}{4zhl}{1}{['B_1']}", source: "zh/4zhl.cif.gz" });
    expect(JSON.parse(metadata.extra_info).q_pn_unit_sequence_length).toBe(10);
    // The one token is of the 10-residue peptide, not of the 247-residue protease.
    expect([tensors["feats.residue_index"].shape, tensors["feats.residue_index"].data[0] < 10]).toEqual([[1], true]);
  }
});

test("row parsers and loaders find the file, the assembly and the units", async () => {
  const at = files({
    "t.csv": `example_id,pdb_id,path,assembly_id,unit,sequence_hash,pn_units_to_score\n"{['x']}{id.v1}{1}{[]}",1A8O,id.v1,2,"C_1,D_1",abcdef,"[('A_1', 'protein')]"\n`,
    ...Object.fromEntries(
      ["id.v1.cif", "d./id.v1.cif", "cif/ab/cd/id.v1.cif.gz", "second/1a8o.pdb"].map((name) => [name, "x"]),
    ),
  });
  const itemOf = async (loader) =>
    (await openDataset({ d: { _target_: "PandasDataset", data: at("t.csv"), loader } })).item(0);
  const paths = { base_path: at(""), extension: ".cif" };
  expect(await itemOf({ _target_: "GenericDFParser", ...paths, pn_unit_iid_colnames: ["unit"] })).toMatchObject({
    path: at("id.v1.cif"),
    assemblyId: undefined,
    queryUnits: ["C_1,D_1"],
  });
  expect(
    await itemOf({
      _target_: "create_structure_loader",
      ...paths,
      sharding_pattern: "/1:3/",
      column_mapping: { query_pn_unit_iids: "unit" },
    }),
  ).toMatchObject({
    file: "d./id.v1.cif",
    assemblyId: "2",
    queryUnits: ["C_1,D_1"],
  });
  expect(await itemOf({ _target_: "AF2FB_DistillationParser", base_dir: at("") })).toMatchObject({
    file: "cif/ab/cd/id.v1.cif.gz",
  });
  expect(
    await itemOf({
      _target_: "ValidationDFParserLikeAF3",
      base_dir: [at("cif"), at("second")],
      file_extension: ".pdb",
      path_template: "{base_dir}/{pdb_id}{file_extension}",
    }),
  ).toMatchObject({
    path: at("second/1a8o.pdb"),
    metadata: { "ground_truth.pn_units_to_score": '[["A_1","protein"]]' },
  });
  await expect(itemOf({ _target_: "GenericDFParser" })).rejects.toMatchObject({ code: "dataset/no-files" });
});

test("a failed draw is replaced from the fallback dataset, and described where the config says", async () => {
  const at = files({ "bad.cif": "" });
  const dataset = {
    _target_: "FallbackDatasetWrapper",
    dataset: {
      _target_: "FileDataset",
      file_paths: [at("bad.cif"), sample("1a8o")],
      save_failed_examples_to_dir: at("failed"),
    },
    fallback_dataset: { _target_: "FileDataset", file_paths: [sample("4cup")] },
  };
  const sampler = {
    _target_: "FallbackSamplerWrapper",
    sampler: { _target_: "SequentialSampler" },
    fallback_sampler: { _target_: "RandomSampler" },
  };
  const options = { workers: 1, overrides: { crop_size: 8 } };
  expect((await build({ dataset, sampler }, at("out"), options)).redrawn_positions).toBe(1);
  expect((await examplesOf(at("out"))).map(({ metadata }) => metadata.example_id)).toEqual(["4cup", "1a8o"]);
  expect(JSON.parse(readFileSync(at("failed/0-0-0-0.json"), "utf8"))).toMatchObject({
    ...failuresOf(at("out"))[0],
    example_id: "bad",
    seed: 0,
  });
  await expect(build({ dataset, sampler: { ...sampler, n_fallback_retries: 0 } }, at("none"), options)).rejects.toThrow(
    /draws for position 0 failed/,
  );
});

test("a list of transforms runs in workers, with one from a module that the config names by its path", async () => {
  const at = files({
    "steps.mjs": `import { defineTransform } from "${pathToFileURL(packagePath("dist/index.js"))}";
      export const Count = defineTransform({ name: "Count", needs: ["atoms", "metadata", "#expanded"], gives: ["metadata"],
        apply: ({ atoms, metadata }) => ({ metadata: { ...metadata, chains: String(atoms.chainCount) } }) });`,
    "c.yaml": JSON.stringify({
      d: {
        _target_: "FileDataset",
        file_paths: [sample("1a8o")],
        transform: {
          _target_: "atomworks.ml.transforms.base.Compose",
          _args_: [[{ _target_: "RemoveHydrogens" }, { _target_: "./steps.mjs#Count" }]],
        },
      },
    }),
  });
  const { status, stderr } = cli(["build", at(), "--out", at("out"), "--examples", "2", "--workers", "2"]);
  expect(status, stderr).toBe(0);
  // 1a8o's assembly is a dimer.
  expect((await examplesOf(at("out"))).map(({ metadata }) => metadata.chains)).toEqual(["2", "2"]);
});

test("every config in configs/ builds", async () => {
  const [tables, predictions] = [scratch(), folderOf(["1as5"])];
  await indexFolder(folderOf(["1a8o", "4cup", "4zhl"]), tables, { workers: 1 });
  const mirror = files({
    "a8/1a8o.cif.gz": { sample: "1a8o" },
    "cu/4cup.cif.gz": { sample: "4cup" },
    "zh/4zhl.cif.gz": { sample: "4zhl" },
  })("");
  const words = {
    "af2.yaml": [`source=${predictions}`],
    "af3-gpu.yaml": [`source=${predictions}`],
    "af3.yaml": [`source=${predictions}`],
    "distillation.yaml": [`predictions=${predictions}`],
    "mix.yaml": [`tables=${tables}`, `predictions=${predictions}`],
    "mpnn.yaml": [`source=${predictions}`],
    "pdb.yaml": [`tables=${tables}`],
    "synthetic.yaml": [`source=${predictions}`],
    "trajectory.yaml": [`trajectory=${predictions}/1as5.cif.gz`],
    "validation.yaml": [`tables=${tables}`, "cutoff=2010-01-01"],
  };
  expect(readdirSync(packagePath("configs")).filter((name) => name.endsWith(".yaml"))).toEqual(Object.keys(words));
  vi.stubEnv("PDB_MIRROR_PATH", mirror);
  onTestFinished(() => vi.unstubAllEnvs());
  for (const [name, stated] of Object.entries(words)) {
    const overrides = [...stated, "examples=2"];
    if (name === "af3-gpu.yaml") {
      // It tries each ONNX provider, which is kept out of the process that the tests share.
      const { status, stderr } = cli([
        "build",
        packagePath(`configs/${name}`),
        ...overrides,
        "--workers",
        "1",
        "--out",
        scratch(),
      ]);
      expect(status, stderr).toBe(0);
      continue;
    }
    const { shards } = await build(packagePath(`configs/${name}`), scratch(), { overrides, workers: 1 });
    expect(shards[0].examples, name).toBe(2);
  }
  expect(await checkConfig(SAMPLES)).toMatchObject({ faults: [] });
});

test("a user's step imports atomloom and zod in a folder that has installed neither", async () => {
  const at = files({
    "steps.mjs": `import { defineTransform, Tensor } from "atomloom"; import { z } from "zod";
      export default defineTransform({ name: "Own", args: z.strictObject({ value: z.int() }), needs: [], gives: ["feats.own"],
        apply: (_, { value }) => ({ "feats.own": Tensor.vector("I32", Int32Array.of(value)) }) });`,
    "own.yaml": `source: ${folderOf(["1a8o"])}\npipeline: {_target_: Compose, transforms: [{_target_: af2}, {_target_: ./steps.mjs, value: 7}]}`,
  });
  expect(cli(["build", at("own.yaml"), "--examples", "2", "--workers", "2", "--out", at("out")])).toMatchObject({
    status: 0,
  });
  expect((await examplesOf(at("out"))).map(({ tensors }) => tensors["feats.own"].data[0])).toEqual([7, 7]);
});
