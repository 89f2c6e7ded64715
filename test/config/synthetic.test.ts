import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/core/files.js";
import * as loom from "../../src/index.js";
import { cli, examplesOf, filesIn, folderOf, scratch, valuesOf } from "../helpers.js";

test("generated peptides mix with files, and give the same shards on any number of workers", async () => {
  const source = folderOf(["1a8o", "3jqh"]);
  const outs = [1, 3].map((workers) => {
    const out = join(scratch(), "out");
    const args = [
      packagePath("configs/synthetic.yaml"),
      `source=${source}`,
      "--examples",
      "10",
      "--workers",
      `${workers}`,
      "--out",
      out,
    ];
    expect(cli(["build", ...args])).toMatchObject({ status: 0 });
    return out;
  });
  expect(Buffer.compare(...outs.map((out) => readFileSync(join(out, "shard-000000.tar"))))).toBe(0);
  const examples = await examplesOf(outs[0]);
  const generated = examples.filter(({ metadata }) => metadata.source === "peptides");
  expect(generated.length > 0 && generated.length < 10).toBe(true);
  for (const { tensors, metadata } of generated) {
    expect(String(loom.aatypeFromSequence(metadata.sequence, "alphafold").data)).toBe(
      String(tensors["feats.aatype"].data),
    );
    expect(valuesOf(tensors, "relaxation.mask")).toEqual(
      [...metadata.sequence].map((letter, at) => +(at > 0 && letter !== "P")),
    );
  }
  expect(examples.every(({ tensors }) => tensors["density.map"].data.some((value) => value > 0))).toBe(true);
  expect(cli(["verify", outs[0], "--inputs"]).status).toBe(0);
  expect(cli(["replay", outs[0], generated[0].metadata.position]).status).toBe(0);
});

test("a config's unknown residue and conformation are found before any work", async () => {
  const folder = filesIn({
    "c.yaml": "data: {_target_: SyntheticDataset, sequences: [AG, AXG], conformations: [betta]}",
  });
  const { stderr, stdout, status } = cli(["check", join(folder, "c.yaml")]);
  expect(status).toBe(2);
  expect(stderr + stdout).toMatch(/conformations\.0: there is no conformation betta.*sequences\.1: "X" at position 2/s);
});
