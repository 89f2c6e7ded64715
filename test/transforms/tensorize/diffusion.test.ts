import { describe, expect, test } from "vitest";
import { toRecord } from "../../../src/index.js";
import {
  between,
  cif,
  deviation,
  featurize,
  ksStatistic,
  mean,
  normalCdf,
  peptide,
  pointAt,
  range,
} from "../../helpers.js";

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => a.map((value) => value / Math.hypot(...a));
const from = (coord, a, b) => pointAt(coord, b).map((value, axis) => value - coord[3 * a + axis]);
const middle = (coord, atoms) => range(3).map((axis) => mean(atoms.map((atom) => coord[3 * atom + axis])));

/** Orthonormal axes from a residue's N, CA and C. */
function frame(coord, n) {
  const x = unit(from(coord, n + 1, n));
  const z = unit(cross(x, from(coord, n + 1, n + 2)));
  return [x, cross(z, x), z];
}

/** Under the uniform measure each entry of a rotation is uniform on [−1, 1], and its angle has the distribution (θ − sin θ) / π. */
function expectUniform(frames) {
  for (const entry of range(9))
    expect(
      ksStatistic(
        frames.map((axes) => axes.flat()[entry]),
        (x) => (x + 1) / 2,
      ),
    ).toBeLessThan(2.2);
  const angles = frames.map(([x, y, z]) => Math.acos(Math.max(-1, Math.min(1, (x[0] + y[1] + z[2] - 1) / 2))));
  expect(ksStatistic(angles, (angle) => (angle - Math.sin(angle)) / Math.PI)).toBeLessThan(1.95);
}

describe("the diffusion batch", () => {
  const COPIES = 3000;
  const example = featurize(
    cif([peptide("A", ["ALA", "ALA", "ALA", "ALA", { name: "TRP", observed: false }], [30, -40, 50])]),
    { diffusion_batch_size: COPIES, sigma_data: 10 },
  );
  const { coord_atom_lvl_to_be_noised: batch, noise, t } = toRecord(example, "atomworks").tensors;
  const size = 3 * example.atoms.length;
  const copies = range(COPIES).map((copy) => batch.data.subarray(copy * size, (copy + 1) * size));
  const truth = example.atoms.coord;

  test("each copy is the structure, moved rigidly and never mirrored", () => {
    const volume = (coord) => dot(from(coord, 1, 0), cross(from(coord, 1, 2), from(coord, 1, 4)));
    for (const copy of copies.slice(0, 200)) {
      for (const atom of range(19)) expect(between(copy, atom, 19)).toBeCloseTo(between(truth, atom, 19), 3);
      expect(volume(copy)).toBeCloseTo(volume(truth), 3);
    }
    expect(batch.data.every(Number.isFinite)).toBe(true);
  });

  test("rotations are uniform", () => expectUniform(copies.map((copy) => frame(copy, 0))));

  test("the mean of the resolved atoms is a standard normal shift", () => {
    expect(
      ksStatistic(
        copies.flatMap((copy) => middle(copy, range(20))),
        normalCdf,
      ),
    ).toBeLessThan(1.95);
  });

  test("t is sigma_data · exp(−1.2 + 1.5 · N(0, 1))", () => {
    expect(
      ksStatistic(
        [...t.data].map((level) => (Math.log(level / 10) + 1.2) / 1.5),
        normalCdf,
      ),
    ).toBeLessThan(1.95);
  });

  test("noise is t times independent standard normals", () => {
    const scaled = [...noise.data].map((value, at) => value / t.data[Math.floor(at / size)]);
    expect(ksStatistic(scaled, normalCdf)).toBeLessThan(1.95);
    expect(deviation(scaled)).toBeCloseTo(1, 2);
    for (const lag of [1, 2, 3, 4, size])
      expect(Math.abs(mean(scaled.slice(lag).map((value, at) => value * scaled[at])))).toBeLessThan(
        4 / Math.sqrt(scaled.length),
      );
  });
});

test("each residue's conformer has its own uniform rotation and standard normal shift", () => {
  const example = featurize(
    cif([
      peptide(
        "A",
        range(2000).map(() => "ALA"),
      ),
    ]),
    { crop_size: null },
  );
  const positions = example["feats.ref_pos"].data;
  expectUniform(range(2000).map((residue) => frame(positions, 5 * residue)));
  expect(
    ksStatistic(
      range(2000).flatMap((residue) =>
        middle(
          positions,
          range(5).map((atom) => 5 * residue + atom),
        ),
      ),
      normalCdf,
    ),
  ).toBeLessThan(1.95);
});
