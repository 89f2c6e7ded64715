import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import * as loom from "../../lib/index.js";
import { BUILT_IN_MODELS } from "../../lib/pipelines/registry.js";
import { compactCases } from "../compact-cases.mjs";
import { sample } from "../helpers.js";

const folder = mkdtempSync(join(tmpdir(), "atomloom-subset-"));
afterAll(() => rmSync(folder, { recursive: true }));
const cases = compactCases(folder);
const rng = loom.Rng.fromSeed(0);

/** The record as it is stored after `SubsetToKeys`. */
function subset({ tensors, metadata }, keys) {
  const example = { ...tensors, exampleId: metadata.example_id, metadata };
  return loom.toRecord({ ...example, ...loom.SubsetToKeys({ keys }).apply(example, rng) });
}

const bytesOf = ({ data }) => Buffer.from(data.buffer, data.byteOffset, data.byteLength);
const isSame = (a, b) => a.dtype === b.dtype && a.shape.join() === b.shape.join() && bytesOf(a).equals(bytesOf(b));

function expectOnly(record, whole, keys) {
  const stored = loom.readSafetensors(loom.writeSafetensors(subset(record, keys)));
  const { tensors } = loom.expand(stored, { pass: 1 });
  const isListed = (name) => keys.some((key) => name === key || name.startsWith(`${key}.`));
  expect(Object.keys(tensors).sort()).toEqual(Object.keys(whole).filter(isListed).sort());
  expect(Object.keys(tensors).filter((name) => !isSame(tensors[name], whole[name]))).toEqual([]);
}

const expanded = (record) => loom.expand(record, { pass: 1 }).tensors;

test("the cases cover every pipeline", () => {
  expect(Object.keys(cases)).toEqual(expect.arrayContaining(BUILT_IN_MODELS.slice(1).map(({ name }) => name)));
});

test.each(Object.keys(cases))("keeping any dense keys of %s gives those alone, with their values", (name) => {
  const whole = expanded(cases[name]);
  const keys = [...new Set(Object.keys(whole).map((key) => key.replace(/\.\d+$/, "")))];
  for (const key of keys) expectOnly(cases[name], whole, [key]);
  const parents = [...new Set(keys.map((key) => key.split(".")[0]))];
  fc.assert(
    fc.property(fc.subarray([...new Set([...keys, ...parents])]), (kept) => expectOnly(cases[name], whole, kept)),
    { numRuns: 6 },
  );
});

test("mpnn's feats keep the graph and the decoding order", () => {
  const { tensors } = loom.expand(subset(cases.mpnn, ["feats"]));
  for (const name of ["rbf", "neighbor_indices", "neighbor_mask", "decoding_order", "ar_mask"])
    expect(tensors[`feats.${name}`], name).toBeDefined();
});

test("af3's msa_stack keeps its alignment", () => {
  const { tensors } = loom.expand(subset(cases.full, ["feats.msa_stack", "feats.restype"]));
  expect(tensors["feats.msa_stack"].shape[1]).toBe(7);
});

test("one member of a list keeps the list", () => {
  const lists = (tensors) => Object.keys(tensors).filter((name) => name.startsWith("automorphisms."));
  expect(Object.keys(expanded(subset(cases.plain, ["automorphisms.3"])))).toEqual(lists(expanded(cases.plain)));
});

test("keys that need nothing else left out add nothing to the metadata", () => {
  const keys = ["feats", "ground_truth", "t", "noise", "coord_atom_lvl_to_be_noised"];
  expect(subset(cases.full, keys).metadata).toEqual(cases.full.metadata);
});

test("later steps still have the working fields, and what they store is kept", () => {
  const start = loom.exampleFromEntry(loom.parse(sample("1a8o")));
  const steps = [
    loom.af3Pipeline({ crop_size: 20 }),
    loom.AddData({ data: { note: 1 } }),
    loom.SubsetToKeys({ keys: ["feats.restype"] }),
    loom.FillFullMSAFromEncoded(),
    loom.FeaturizeMSALikeAF3(),
  ];
  const example = loom.Compose.of(steps).apply(start, rng);
  expect(example.note).toBeUndefined();
  for (const field of ["crop", "msas", "templates", "references", "placedCoord", "entryMetadata"])
    expect(example[field], field).toBeDefined();
  expect(Object.keys(loom.toRecord(example, "dense").tensors).sort()).toEqual(
    ["deletion_mean", "msa_stack", "profile", "restype"].map((name) => `feats.${name}`),
  );
});
