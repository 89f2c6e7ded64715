import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { assembly, cif, faultFrom, ligand, scratch, through, valuesOf } from "../../helpers.js";
import { chainsOf, EXPAND, SMALL, stored } from "../fixtures.js";

const { Rng, Tensor } = loom;

describe("control", () => {
  const one = Tensor.vector("U8", Uint8Array.of(1));
  const data = loom.AddData({ data: { "a.x": one, "a.y": one, "ab.z": one } });

  test("values are added, removed and kept by key", () => {
    expect(stored(through(SMALL, [data, loom.Identity()]))).toEqual(["a.x", "a.y", "ab.z"]);
    expect(stored(through(SMALL, [data, loom.RemoveKeys({ keys: ["a"] })]))).toEqual(["ab.z"]);
    expect(stored(through(SMALL, [data, loom.SubsetToKeys({ keys: ["a.y", "absent"] })]))).toEqual(["a.y"]);
    expect(
      [[data, data], [loom.RemoveKeys({ keys: ["a"] })]].map((steps) => faultFrom(() => through(SMALL, steps)).code),
    ).toEqual(["example/key-taken", "example/no-key"]);
    const needing = loom.ApplyFunction({ func: () => ({}), needs: ["a.x"] });
    expect(faultFrom(() => loom.Compose.of([data, loom.RemoveKeys({ keys: ["a"] }), needing])).fix).toContain(
      "before RemoveKeys",
    );
  });

  test("a key of the atomworks layout keeps what it is expanded from", () => {
    const example = through(SMALL, [loom.af3Pipeline(), loom.SubsetToKeys({ keys: ["noise"] })]);
    expect(Object.keys(loom.toRecord(example, "atomworks").tensors)).toEqual(["noise"]);
  });

  test("functions are applied, and one that returns nothing is an error", () => {
    expect(through(SMALL, [loom.ApplyFunction({ func: ({ atoms }) => ({ count: atoms.chainCount }) })]).count).toBe(3);
    expect(
      chainsOf(through(SMALL, [loom.ApplyFunctionToAtomArray({ func: (atoms) => loom.query(atoms, "is_polymer") })])),
    ).toBe("A");
    for (const step of [loom.ApplyFunction, loom.ApplyFunctionToAtomArray])
      expect(faultFrom(() => through(SMALL, [step({ func: () => undefined })])).code).toBe("example/function");
  });

  test("arrays and annotations become tensors, and annotations are copied", () => {
    const steps = [
      loom.AddData({ data: { mine: { list: [1, 2], inner: { typed: Int16Array.of(3) }, text: "x" } } }),
      EXPAND,
      loom.CopyAnnotation({ annotation_to_copy: "b_factor", new_annotation: "b" }),
      loom.ConvertToTorch({ keys: ["mine", "atom_array.b"] }),
    ];
    const example = through(SMALL, steps);
    expect([stored(example), valuesOf(example, "atom_array.b")]).toEqual([
      ["atom_array.b", "mine.inner.typed", "mine.list"],
      [...example.atoms.get("b_factor")],
    ]);
  });

  test("examples are refused with the given message, and an assembly is counted whole", () => {
    const refusal = (source, step) => faultFrom(() => through(source, [step])).problem;
    expect(refusal(SMALL, loom.RaiseError({ error_message: "no" }))).toBe("no");
    expect(
      refusal(
        SMALL,
        loom.RaiseOnCondition({ condition: ({ atoms }) => atoms.chainCount === 3, error_message: "three" }),
      ),
    ).toBe("three");
    const dimer = cif([ligand("B", "ETA", [9, 0, 0])], assembly("1,2", "B", { 1: [0], 2: [180] }));
    expect(refusal(dimer, loom.RaiseIfTooManyAtoms({ max_atoms: 7 }))).toContain("8 atoms");
    expect(
      chainsOf(
        through(dimer, [
          loom.RaiseIfTooManyAtoms({ max_atoms: 8 }),
          loom.RaiseOnCondition({ condition: () => false, error_message: "" }),
        ]),
      ),
    ).toBe("B");
  });

  test("an example is logged, and saved under its id without replacing a file", () => {
    expect(through(SMALL, [data, loom.LogData()]).metadata.warnings).toContain("a.x: U8 [1]");
    const dir_path = scratch();
    const save = (overwrite) =>
      through(SMALL, [data, loom.PickleToDisk({ dir_path, overwrite })], 0, { exampleId: "../a b" });
    save(false);
    expect(Object.keys(loom.readSafetensors(readFileSync(join(dir_path, "_._a_b.safetensors"))).tensors)).toHaveLength(
      3,
    );
    expect([faultFrom(() => save(false)).code, chainsOf(save(true))]).toEqual(["io/eexist", "ZAB"]);
  });

  test("a slice of a pipeline draws as the whole does", () => {
    const [pipeline, input] = [loom.af3Pipeline({ crop_size: 3 }), loom.exampleFromEntry(SMALL)];
    const inTwo = pipeline.slice(10).apply(pipeline.slice(0, 10).apply(input, Rng.fromSeed(4)), Rng.fromSeed(4));
    expect(loom.toRecord(inTwo)).toEqual(loom.toRecord(pipeline.apply(input, Rng.fromSeed(4))));
  });
});
