import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath } from "../../src/core/files.js";
import { Compose, defineExpansion, definePipeline, Tensor } from "../../src/entries/extend.js";
import { collate, expand } from "../../src/index.js";
import { cli, examplesOf, faultFrom, sample } from "../helpers.js";

// The folder has no node_modules, so the command lends the model its packages.
const folder = mkdtempSync(join(tmpdir(), "atomloom toy "));
const at = (name) => join(folder, name);
afterAll(() => rmSync(folder, { recursive: true }));

function run(...args) {
  const { status, stdout, stderr } = cli(args);
  expect(status, stderr).toBe(0);
  return stdout;
}

beforeAll(() => {
  copyFileSync(packagePath("test/entries/toy-model.mjs"), at("toy.mjs"));
  const files = JSON.stringify(["1a7g", "4zhl", "1as5"].map(sample));
  writeFileSync(
    at("toy.yaml"),
    `pipeline: {_target_: ./toy.mjs#toy}\nfiles: {_target_: FileDataset, file_paths: ${files}}\n`,
  );
  run("build", at("toy.yaml"), "--out", at("compact"), "--workers", "2", "hidden_share=0.25");
  run("build", at("toy.yaml"), "--out", at("dense"), "--workers", "1", "--layout", "dense", "hidden_share=0.25");
});

/** What a user's program prints, from a folder that has the package. */
function printedBy(program) {
  const project = mkdtempSync(at("project-"));
  mkdirSync(join(project, "node_modules"));
  symlinkSync(packagePath(""), join(project, "node_modules/atomloom"));
  copyFileSync(at("toy.mjs"), join(project, "toy.mjs"));
  writeFileSync(join(project, "main.mjs"), program);
  const { stdout, stderr } = spawnSync(process.execPath, ["main.mjs"], { cwd: project, encoding: "utf8" });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("a model from outside builds in workers, and names itself in a format that the first release refuses", async () => {
  const examples = await examplesOf(at("compact"));
  expect(examples.length).toBe(3);
  for (const { tensors, metadata } of examples) {
    expect(metadata).toMatchObject({ format_version: "2", pipeline: "toy", hidden_share: "0.25" });
    expect(Object.keys(tensors).sort()).toEqual(["toy.element", "toy.key", "toy.links"]);
  }
  expect(run("replay", at("compact"), "1")).toContain("equals the shard's");
});

test("it expands, on each pass afresh, to what a dense build holds", async () => {
  const dense = await examplesOf(at("dense"));
  const files = (await examplesOf(at("compact"))).map(({ metadata }) => metadata.source);
  const found = printedBy(`
    import "./toy.mjs";
    import { openLoader } from "atomloom/datasets";
    import { collate, expand } from "atomloom/tensors";
    import { readFileSync, writeFileSync } from "node:fs";
    writeFileSync("toy.yaml", readFileSync(${JSON.stringify(at("toy.yaml"))}));
    const examples = [];
    for await (const example of await openLoader("toy.yaml", { overrides: ["hidden_share=0.25"], workers: 1 }))
      examples.push(example);
    const hidden = (pass) => examples.map((example) => [...expand(example, { pass }).tensors["inputs.is_hidden"].data]);
    const { tensors } = collate(examples.map((example) => expand(example)));
    const shapes = Object.fromEntries(Object.entries(tensors).map(([name, { shape }]) => [name, shape]));
    console.log(JSON.stringify({ files: examples.map(({ metadata }) => metadata.source), passes: [hidden(0), hidden(1)], shapes }));
  `);
  expect(found.files).toEqual(files);
  expect(found.passes[0]).toEqual(dense.map(({ tensors }) => [...tensors["inputs.is_hidden"].data]));
  expect(found.passes[1]).not.toEqual(found.passes[0]);
  expect(found.shapes).toEqual({
    "inputs.element": [3, 200, 119],
    "inputs.is_hidden": [3, 200],
    "toy.links": [3, 1, 2],
    token_mask: [3, 200],
  });
});

test("where its module is not imported, it collates with its masks and does not expand", async () => {
  const examples = await examplesOf(at("compact"));
  const { token_mask } = collate(examples).tensors;
  const counts = examples.map((_, row) => token_mask.data.subarray(200 * row, 200 * (row + 1)).filter(Boolean).length);
  expect(counts).toEqual(examples.map(({ tensors }) => tensors["toy.element"].shape[0]));
  expect(new Set(counts).size).toBe(3);
  expect(faultFrom(() => expand(examples[0])).fix).toContain("Import the module that defines it");
});

test("it is viewed, with its crop and its bonds", () => {
  const flags = ["--pipeline", `${at("toy.mjs")}#toy`, "--out", at("page.html"), "--json"];
  expect(JSON.parse(run("view", sample("4zhl"), "crop_size=30", ...flags))).toMatchObject({
    tokens: 30,
    crop: "contiguous",
  });
  const page = readFileSync(at("page.html"), "utf8");
  expect(page).toContain("Pairs in toy.links: 1.");
  expect(page).toContain("<code>toy.element</code>");
});

test("its arguments are checked as a built-in pipeline's are", () => {
  const faults = ["hidden_share=2", "hiden_share=1", "n_msa=3"].map((override) =>
    cli(["check", at("toy.yaml"), override]),
  );
  expect(faults.map(({ status }) => status)).toEqual([2, 2, 2]);
  const [range, slip, foreign] = faults.map(({ stdout, stderr }) => stdout + stderr);
  expect(range).toContain("hidden_share");
  expect(slip).toContain("Did you mean hidden_share");
  expect(foreign).toContain("The pipeline is toy");
});

test("a faulty declaration is refused with its cause", () => {
  const gives = { wanted: { dtype: "F32", axes: ["token", 2] } };
  const expandedBy = (name, made) => {
    const expansions = [defineExpansion({ name, gives, expand: () => made })];
    definePipeline({ name, create: () => Compose.start(), expansions });
    return expand({ tensors: {}, metadata: { format_version: "2", pipeline: name } });
  };
  const wanted = Tensor.zeros("F32", [5, 2]);
  const faulty = [
    () => definePipeline({ name: "af3", create: () => Compose.start() }),
    () => defineExpansion({ name: "listed", gives: ["wanted"], expand: () => ({}) }),
    () => defineExpansion({ name: "idle", gives }),
    () => expandedBy("lacking", {}),
    () => expandedBy("spare", { wanted, extra: wanted }),
    () => expandedBy("wide", { wanted: Tensor.zeros("F32", [5, 3]) }),
  ];
  expect(faulty.map((action) => faultFrom(action).problem)).toEqual([
    "there is a pipeline named af3 already",
    "the expansion listed has a tensor with no dtype or no axes",
    "the expansion idle has only one of gives and expand",
    "lacking did not make wanted",
    "spare made extra, which it does not declare",
    "wide made wanted as F32 [5,3], and declares F32 [token,2]",
  ]);
  expect(expandedBy("sound", { wanted }).tensors).toEqual({ wanted });
});
