import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fitPoints } from "../../../src/geometry/fit.js";
import { moved, randomMotion } from "../../../src/geometry/motion.js";
import { nearestNeighbors } from "../../../src/geometry/neighbor-grid.js";
import * as loom from "../../../src/index.js";
import {
  between,
  cif,
  faultFrom,
  ligand,
  mean,
  range,
  rowsIn,
  sample,
  TRAINING,
  through,
  valueAt,
} from "../../helpers.js";
import { EXPAND, SMALL, TOKENS } from "../fixtures.js";

const { Rng } = loom;

describe("geometry", () => {
  test("two spheres hide the caps that the formula gives", () => {
    const { atoms } = through(
      cif([ligand("A", "ZN", [0, 0, 0]), ligand("B", "ZN", [3, 0, 0]), ligand("C", "MG", [50, 0, 0])]),
      [EXPAND, loom.CalculateSASA({ point_number: 2000 })],
    );
    expect([...atoms.get("sasa")]).toEqual([
      ...Array(2).fill(expect.closeTo(2 * Math.PI * 3.5 * (3.5 + 1.5), 0)),
      expect.closeTo(4 * Math.PI * 3.13 ** 2, 3),
    ]);
    const alone = through(cif([ligand("A", { name: "GLY", omit: ["N", "C", "O"] })]), [
      EXPAND,
      loom.CalculateSASA(),
    ]).atoms;
    expect([valueAt(alone, "sasa", "A/101/CA"), valueAt(alone, "sasa", "A/101/N")]).toEqual([
      expect.closeTo(4 * Math.PI * 3.28 ** 2, 3),
      Number.NaN,
    ]);
  });

  test("secondary structure follows the file's own helices and sheets", () => {
    const { asymUnit, cifBlock } = loom.parse(sample("1a7g"), { ...TRAINING, keep_cif_block: true });
    const run = (args) => through(sample("1a7g"), [...TOKENS, loom.AnnotateSecondaryStructure(args)]).atoms;
    const atoms = run();
    for (const [name, state] of [
      ["struct_conf", 1],
      ["struct_sheet_range", 2],
    ]) {
      const [from, to] = ["beg", "end"].map((end) =>
        cifBlock.categories.get(name).strings(`${end}_label_seq_id`).map(Number),
      );
      const inner = to.flatMap((last, row) => range(last).slice(from[row] + 1));
      expect(
        mean(inner.map((number) => Number(valueAt(atoms, "dssp_sse", `A/${number}/CA`) === state))),
      ).toBeGreaterThan(0.9);
    }
    expect([new Set(run({ max_n_tokens: 10 }).get("dssp_sse")), asymUnit.atoms.has("dssp_sse")]).toEqual([
      new Set([4]),
      false,
    ]);
  });

  test("nearest neighbours equal a full search", () => {
    fc.assert(
      fc.property(fc.array(fc.integer({ min: -40, max: 40 }), { minLength: 15, maxLength: 90 }), (values) => {
        const points = Float32Array.from(values.slice(values.length % 3));
        const all = range(points.length / 3);
        const squared = (a, b) => Math.round(between(points, a, b) ** 2);
        expect([...nearestNeighbors(points, 3)]).toEqual(
          all.flatMap((a) =>
            all
              .filter((b) => b !== a)
              .sort((i, j) => squared(a, i) - squared(a, j))
              .slice(0, 3),
          ),
        );
      }),
      { seed: 3 },
    );
    const example = through(SMALL, [EXPAND, loom.AddSpatialKNNMask({ num_neighbors: 3 })]);
    expect(rowsIn(example, "masks.spatial_knn").map((row) => row.filter(Boolean).length)).toEqual(
      Array.from(example.atoms.get("occupancy"), (value) => 3 * value),
    );
    expect(faultFrom(() => through(SMALL, [EXPAND, loom.AddSpatialKNNMask({ num_neighbors: 99 })])).code).toBe(
      "mask/neighbors",
    );
  });

  test("a fit recovers any rigid motion", () => {
    const points = loom.query(SMALL.asymUnit.atoms, "occupancy > 0").coord;
    for (const rng of range(20).map((seed) => Rng.fromSeed(seed))) {
      const motion = randomMotion(
        Float32Array.from(range(7), () => rng.normal()),
        0,
        10,
        new Float64Array(12),
      );
      expect([...fitPoints(points, moved(motion, points)).motion]).toEqual(
        [...motion].map((value) => expect.closeTo(value, 4)),
      );
    }
  });
});
