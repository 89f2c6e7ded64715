import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { sha256 } from "../../../src/core/files.js";
import { build, expand, writeSafetensors } from "../../../src/index.js";
import {
  CLI,
  cif,
  cli,
  examplesOf,
  failuresOf,
  folderOf,
  ligand,
  manifestOf,
  peptide,
  range,
  SAMPLES,
  sample,
  sampleText,
  scratch,
} from "../../helpers.js";

const SMALL = ["--examples", "30", "shard_size=8", "crop_size=48"];
/** These hold times, so only their presence is compared. */
const TIMED = ["report.html", "tallies.jsonl"];
const contents = (folder) =>
  Object.fromEntries(
    readdirSync(folder).map((name) => [name, TIMED.includes(name) || sha256(readFileSync(join(folder, name)))]),
  );
/** On one worker, which starts soonest, unless the arguments say otherwise. */
function built(source, ...args) {
  const out = scratch();
  const { status, stderr } = cli(["build", source, "--out", out, "--workers", "1", ...args]);
  expect(status, stderr).toBe(0);
  return out;
}

const GOOD = ["1a7g", "1a8o", "1as5", "4cup", "4zhl"];
const BAD = { "cut.cif": sampleText("1a8o").slice(0, 50007), "empty.cif": "", "salt.cif": cif([ligand("A", "CL")]) };
/** A config that takes every file as it is, with no index. */
function plainConfig(folder) {
  writeFileSync(join(folder, "plain.yaml"), "source: .\nfiles: {_target_: FileDataset}\n");
  return join(folder, "plain.yaml");
}

test("a build has every position once, draws evenly, and its manifest describes it", async () => {
  const source = folderOf(GOOD);
  const inputs = contents(source);
  const out = built(plainConfig(source), ...SMALL);
  const [manifest, examples] = [manifestOf(out), await examplesOf(out)];
  expect(Object.keys(contents(out))).toEqual([
    "failures.jsonl",
    "manifest.json",
    "report.html",
    ...range(4).map((n) => `shard-00000${n}.tar`),
    "tallies.jsonl",
  ]);
  expect(examples.map(({ name }) => name)).toEqual(range(30).map((position) => `${position}.safetensors`));
  expect(examples.map(({ metadata }) => metadata.example_id).sort()).toEqual(GOOD.flatMap((id) => Array(6).fill(id)));
  expect(new Set(examples.map(({ tensors }) => `${tensors["diffusion.noise_key"].data}`)).size).toBe(30);
  for (const { name, size, sha256: hash } of manifest.shards)
    expect([statSync(join(out, name)).size, contents(out)[name]]).toEqual([size, hash]);
  expect(manifest).toMatchObject({
    format_version: 1,
    inputs,
    ccd: { hash: examples[0].metadata.ccd_hash },
    config: { examples: 30, pipeline: { crop_size: 48 } },
  });
});

test("a folder is indexed, predictions stay in, and files that fail there are logged", async () => {
  const source = folderOf(["1a8o"], {
    "model.cif": cif([peptide("A", "ALA GLY SER TRP ALA")]),
    "cut.cif": BAD["cut.cif"],
  });
  const before = contents(source);
  const out = built(source, "--examples", "60", "crop_size=8");
  expect(new Set((await examplesOf(out)).map(({ metadata }) => metadata.example_id))).toEqual(
    new Set([
      "{['pdb', 'pn_units']}{1a8o}{1}{['A_1']}",
      "{['pdb', 'pn_units']}{1a8o}{1}{['A_2']}",
      "{['pdb', 'pn_units']}{model}{1}{['A_1']}",
      "{['pdb', 'interfaces']}{1a8o}{1}{['A_1', 'A_2']}",
    ]),
  );
  expect([contents(source), failuresOf(out)]).toMatchObject([
    before,
    [{ file: "cut.cif", position: null, code: "cif/short-row" }],
  ]);
  await expect(build(source, scratch(), { overrides: { max_failure_share: 0.1 } })).rejects.toThrow(
    /1 of 3 files failed/,
  );
});

test("shards are the same for any number of workers and any place, and differ for another seed or epoch", () => {
  const source = folderOf(GOOD, BAD);
  const one = contents(built(source, ...SMALL, "--workers", "1"));
  expect(contents(built(source, ...SMALL, "--workers", "3"))).toEqual(one);
  expect({ ...contents(built(folderOf(GOOD, BAD), ...SMALL)), "manifest.json": one["manifest.json"] }).toEqual(one);
  for (const flag of ["--seed", "--epoch"])
    expect(contents(built(source, ...SMALL, flag, "1"))["shard-000000.tar"]).not.toBe(one["shard-000000.tar"]);
});

test("the atomworks layout is the expanded compact one", async () => {
  const [compact, dense] = await Promise.all(
    ["compact", "atomworks"].map((layout) =>
      examplesOf(built(SAMPLES, "--examples", "2", "--layout", layout, "crop_size=16", "diffusion_batch_size=2")),
    ),
  );
  const hashOf = (record) => sha256(writeSafetensors(record));
  expect(compact.map((example) => hashOf(expand(example)))).toEqual(dense.map(hashOf));
});

test("a failed position is refilled and logged, and leaves the others as they were", async () => {
  const out = built(plainConfig(folderOf(GOOD, BAD)), "--examples", "16", "crop_size=48");
  const [failures, examples] = [failuresOf(out), await examplesOf(out)];
  const first = failures.filter(({ attempt }) => attempt === 0);
  expect(first.map(({ file }) => file).sort()).toEqual(Object.keys(BAD).flatMap((name) => [name, name]));
  expect(failures.find(({ file }) => file === "cut.cif")).toMatchObject({
    line: BAD["cut.cif"].split("\n").length,
    code: "cif/short-row",
    remedy: expect.stringContaining("cut short"),
  });
  expect(failures.find(({ file }) => file === "salt.cif").step).toBe("HandleUndesiredResTokens");
  expect(examples.flatMap(({ metadata }, position) => (metadata.attempt === "0" ? [] : [position]))).toEqual(
    first.map(({ position }) => position),
  );
  expect([examples.length, manifestOf(out).redrawn_positions]).toEqual([16, 6]);
});

test.each([
  [["1a8o"], [], /positions failed, which is past max_failure_share=0.5/],
  [GOOD, ["max_failure_share=0"], /past max_failure_share=0\b/],
  [[], ["max_failure_share=1"], /draws for position 0 failed/],
])("too many failures stop the build, which says why: %#", (good, words, message) => {
  const out = scratch();
  const { status, stderr } = cli([
    "build",
    plainConfig(folderOf(good, BAD)),
    "--out",
    out,
    "--examples",
    "40",
    ...words,
  ]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect([readdirSync(out), failuresOf(out).length > 0]).toEqual([
    [".progress", "failures.jsonl", "report.html"],
    true,
  ]);
});

test("run again, it makes only what is missing or damaged", () => {
  const source = folderOf(GOOD, BAD);
  const out = built(source, ...SMALL);
  const [whole, untouched] = [contents(out), statSync(join(out, "shard-000000.tar")).ino];
  rmSync(join(out, "shard-000001.tar"));
  appendFileSync(join(out, "shard-000003.tar"), "x");
  expect(cli(["build", source, "--out", out, ...SMALL])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("16 of 30 examples are already"),
  });
  expect([contents(out), statSync(join(out, "shard-000000.tar")).ino]).toEqual([whole, untouched]);
});

test.each(["SIGKILL", "SIGINT"])(
  "after %s there is no half-written shard, and a second run ends with the same bytes",
  async (signal) => {
    const [source, out] = [folderOf(GOOD, BAD), scratch()];
    const args = ["--examples", "80", "shard_size=10", "crop_size=48"];
    const whole = contents(built(source, ...args));
    const child = spawn(process.execPath, [CLI, "build", source, "--out", out, ...args], { stdio: "ignore" });
    await vi.waitUntil(() => existsSync(join(out, "shard-000001.tar")), { timeout: 60000, interval: 2 });
    child.kill(signal);
    await once(child, "exit");
    expect(existsSync(join(out, "manifest.json"))).toBe(false);
    for (const name of readdirSync(out).filter((file) => !file.startsWith(".")))
      expect(sha256(readFileSync(join(out, name)))).toBe(whole[name]);
    expect(cli(["build", source, "--out", out, ...args]).status).toBe(0);
    expect(contents(out)).toEqual(whole);
  },
);

test("other settings or changed files are refused by name, unless the build is to be replaced", () => {
  const source = folderOf(GOOD);
  const out = built(plainConfig(source), ...SMALL);
  writeFileSync(join(out, "notes.txt"), "mine");
  const before = contents(out);
  const again = (...args) => cli(["build", plainConfig(source), "--out", out, ...SMALL, ...args]);
  expect(again("crop_size=32")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("pipeline.crop_size was 48 and is now 32"),
  });
  copyFileSync(sample("1a7g"), join(source, "1a8o.cif.gz"));
  expect(again()).toMatchObject({ status: 2, stderr: expect.stringContaining("1a8o.cif.gz has changed") });
  expect(contents(out)).toEqual(before);
  expect(again("--overwrite", "--examples", "3").status).toBe(0);
  expect(readdirSync(out)).toEqual([
    "failures.jsonl",
    "manifest.json",
    "notes.txt",
    "report.html",
    "shard-000000.tar",
    "tallies.jsonl",
  ]);
});

test("a folder that another build is writing to, or that holds another program's files, is refused", async () => {
  const [source, out] = [folderOf(["1a8o"]), scratch()];
  let second = {};
  const onEvent = ({ kind }) => {
    if (kind === "start") second = cli(["build", source, "--out", out, "--overwrite"]);
  };
  await build(source, out, { workers: 1, onEvent });
  expect(second).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`process ${process.pid} on`),
  });

  expect(readdirSync(out)).toEqual([
    "failures.jsonl",
    "manifest.json",
    "report.html",
    "shard-000000.tar",
    "tallies.jsonl",
  ]);
  writeFileSync(join(out, "manifest.json"), '{"name": "my web app"}');
  const before = contents(out);
  await expect(build(source, out, { overwrite: true })).rejects.toMatchObject({ code: "build/foreign-files" });
  await expect(build(source, out, { seed: 5 })).rejects.toThrow(/no build option seed/);
  expect(contents(out)).toEqual(before);
});

test("a config names its source relative to itself, and the library reports progress", async () => {
  const source = folderOf(["1a8o", "4cup"]);
  writeFileSync(join(source, "my.yaml"), "\uFEFFsource: .\r\nseed: 4\r\npipeline:\r\n  crop_size: 20\r\n");
  const [out, events] = [scratch(), []];
  const manifest = await build(join(source, "my.yaml"), out, {
    workers: 1,
    overrides: { n_recycles: 2, examples: 2 },
    onEvent: ({ kind }) => events.push(kind),
  });
  expect([manifest, events]).toEqual([
    manifestOf(out),
    ["index-start", "index-file", "index-file", "start", "example", "example", "finish"],
  ]);
  expect(manifest.config).toMatchObject({
    seed: 4,
    examples: 2,
    parse: { convert_mse_to_met: true },
    pipeline: { crop_size: 20, n_recycles: 2 },
  });
  writeFileSync(join(source, "my.yaml"), "source: .\nseed: [\n");
  await expect(build(join(source, "my.yaml"), out)).rejects.toThrow(/my\.yaml:\d: this is not valid YAML/);
});
