import { describe, expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { between, cif, peptide, range, TRAINING, through } from "../../helpers.js";
import { TOKENS } from "../fixtures.js";

describe("crop options", () => {
  const entry = loom.parse(cif([peptide("A", Array(20).fill("GLY"))]), TRAINING);
  const sizes = (args) =>
    new Set(
      range(40).map((seed) => through(entry, [...TOKENS, loom.CropContiguousLikeAF3(args)], seed).atoms.residueCount),
    );

  test("the size is drawn from a range or a share, and capped", () => {
    expect([sizes({ crop_size_range: [3, 5] }), sizes({ crop_size_range: [0.1, 0.15] })]).toEqual([
      new Set([3, 4, 5]),
      new Set([2, 3]),
    ]);
    expect(sizes({ crop_size: 2, max_crop_size: 9, p_no_subcrop: 0.5 })).toEqual(new Set([2, 9]));
  });

  test("the boundary is the atoms near a removed one", () => {
    const { atoms, crop } = through(entry, [
      ...TOKENS,
      loom.CropSpatialLikeAF3({ crop_size: 7, annotate_crop_boundary: true }),
    ]);
    const removed = range(crop.uncropped.length).filter((atom) => !crop.rows.includes(atom));
    expect([...atoms.get("at_crop_boundary")]).toEqual(
      Array.from(crop.rows, (atom) => Number(removed.some((other) => between(crop.uncropped.coord, atom, other) <= 6))),
    );
  });

  test("a missing query unit can be passed over", () => {
    const crop = loom.CropSpatialLikeAF3({ crop_size: 7, raise_if_missing_crop_center: false });
    expect(through(entry, [...TOKENS, crop], 0, { queryUnits: ["Q_1"] }).atoms.residueCount).toBe(7);
  });
});
