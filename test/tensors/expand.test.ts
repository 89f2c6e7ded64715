import { expect, test } from "vitest";
import { af3Pipeline, expand, mpnnPipeline, Tensor, toRecord } from "../../src/index.js";
import { faultFrom, sample, through } from "../helpers.js";

const record = toRecord(through(sample("1a8o"), [af3Pipeline({ crop_size: 4, diffusion_batch_size: 1 })]));
const withTensors = (more) => ({ ...record, tensors: { ...record.tensors, ...more } });
const withMetadata = (more) => ({ ...record, metadata: { ...record.metadata, ...more } });

test.each(["msa", "template", "diffusion", "automorphisms", "rf2aa", "neighbors", "mpnn"])(
  "a user's tensor under %s passes through",
  (group) => {
    const mine = Tensor.vector("F32", Float32Array.of(1, 2));
    expect(expand(withTensors({ [`${group}.mine`]: mine })).tensors[`${group}.mine`]).toBe(mine);
  },
);

test("a compact tensor that nothing is made from passes through", () => {
  const mpnn = toRecord(through(sample("1a8o"), [mpnnPipeline({ crop_size: 4 })]));
  const rows = record.tensors["msa.rows"];
  expect(expand({ ...mpnn, tensors: { ...mpnn.tensors, "msa.rows": rows } }).tensors["msa.rows"]).toBe(rows);
  expect(expand(record).tensors["msa.rows"]).toBeUndefined();
});

test.each([
  ["feats.restype", 32],
  ["feats.ref_element", 128],
  ["feats.ref_atom_name_chars", 64],
  ["template.restype", 32],
  ["msa.rows", 32],
  ["msa.rows", 128 + 32],
])("in %s the class %i is refused, and the one below is not", (name, value) => {
  const { dtype, shape, data } = record.tensors[name];
  const withFirst = (first) => withTensors({ [name]: new Tensor(dtype, shape, data.with(0, first)) });
  expect(faultFrom(() => expand(withFirst(value)))).toMatchObject({
    code: "example/class",
    problem: expect.stringContaining(`${name} has the class ${value} at index 0`),
  });
  expect(() => expand(withFirst(value - 1))).not.toThrow();
});

test("an unknown layout is refused, and dense is the atomworks one", () => {
  expect(faultFrom(() => expand(withMetadata({ layout: "compakt" }))).problem).toBe("there is no layout compakt");
  const dense = withMetadata({ layout: "dense" });
  expect(expand(dense)).toBe(dense);
});

test("a newer format, an unknown pipeline and a damaged setting are refused", () => {
  const changes = [{ format_version: "3" }, { format_version: "2", pipeline: "later" }, { n_recycles: "many" }];
  expect(changes.map((change) => faultFrom(() => expand(withMetadata(change))).code)).toEqual([
    "example/newer",
    "example/newer",
    "example/setting",
  ]);
});
