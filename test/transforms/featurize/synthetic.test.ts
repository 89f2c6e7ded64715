import { expect, test } from "vitest";
import * as loom from "../../../src/index.js";
import { range, rowsIn, sample, through, valuesOf } from "../../helpers.js";

test("a crop's labels are those of the whole structure, in the frame of the true coordinates", () => {
  const steps = (crop_size) => [
    loom.af3Pipeline({ crop_size }),
    loom.AddRelaxationRates(),
    loom.AddOrientations(),
    loom.AddDensityMap(),
  ];
  const [whole, crop] = [null, 40].map((size) => through(sample("4cup"), steps(size)));
  const [own, all] = [crop, whole].map((example) => valuesOf(example, "feats.atom_to_token_map"));
  const rows = range(40)
    .filter((token) => crop["relaxation.mask"].data[token])
    .map((token) => all[crop.crop.rows[own.indexOf(token)]]);
  expect(rows.length).toBeGreaterThan(20);
  expect(valuesOf(crop, "relaxation.r2").filter(Boolean)).toEqual(rows.map((row) => whole["relaxation.r2"].data[row]));
  const isTrue = crop["ground_truth.mask_atom_lvl"].data;
  const coord = Float32Array.from(
    rowsIn(crop, "ground_truth.coord_atom_lvl")
      .filter((_, atom) => isTrue[atom])
      .flat(),
  );
  const { density, origin } = loom.densityMap(new loom.AtomArray(coord, {}));
  expect([valuesOf(crop, "density.map"), valuesOf(crop, "density.origin")]).toEqual([[...density.data], origin]);
  const { tensors } = loom.toRecord(whole, "atomworks");
  const isAmino = valuesOf(whole, "orientations.mask");
  const row = rowsIn(tensors, "orientations.theta")[5].filter((_, token) => isAmino[token]);
  const found = loom.orientations(whole.atoms);
  expect(row).toEqual(rowsIn(found, "theta")[5].filter((_, at) => !Number.isNaN(found.cb.data[3 * at])));
});
