import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { faultFrom, range } from "../helpers.js";

const { densityMap, encodeMap, mapCorrelation, readMap } = loom;
const points = (coord, elements = []) =>
  new loom.AtomArray(Float32Array.from(coord), elements.length ? { element: loom.textColumn(elements) } : {});
const sumOf = ({ density }) => density.data.reduce((sum, value) => sum + value, 0);
const placeOf = ({ density: { shape }, origin, spacing }, at) =>
  [shape[1] * shape[2], shape[2], 1].map(
    (stride, axis) => origin[axis] + spacing[axis] * (Math.floor(at / stride) % shape[axis]),
  );

test("one atom gives a sampled Gaussian", () => {
  const { density, origin } = densityMap(points([0, 0, 0]));
  expect([density.shape, origin]).toEqual([
    [10, 10, 10],
    [-5, -5, -5],
  ]);
  expect([density.data[555], density.data[556]]).toEqual([expect.closeTo(0.0634942, 6), expect.closeTo(0.0385112, 6)]);
});

test("W11: the peak falls as drift rises", () => {
  const [still, loose, looser] = [0, 5, 20].map((drift) =>
    densityMap(loom.generatePeptides("ACDEFGHIKL", { count: 50, drift, fullAtom: true })).density.data.reduce((a, b) =>
      Math.max(a, b),
    ),
  );
  expect(still > loose && loose > looser).toBe(true);
});

test("W13: x is the fastest in the file, and each peak lies on its atom", () => {
  const coord = [1, 2, 3, 13, 2, 5, 30, 4, 3];
  const map = densityMap(points(coord), { spacing: 0.5 });
  const bytes = Buffer.from(encodeMap(map));
  const [nx, ny, nz] = [0, 4, 8].map((at) => bytes.readInt32LE(at));
  expect([nx, ny, nz]).toEqual([78, 24, 24]);
  const values = range(nx * ny * nz).map((at) => bytes.readFloatLE(1024 + 4 * at));
  const highest = values.reduce((a, b) => Math.max(a, b));
  const peaks = range(values.length).filter((at) => values[at] > 0.999 * highest);
  const places = peaks.map((at) =>
    [at % nx, Math.floor(at / nx) % ny, Math.floor(at / nx / ny)].map(
      (own, axis) => bytes.readFloatLE(196 + 4 * axis) + own / 2,
    ),
  );
  expect(places.sort((a, b) => a[0] - b[0]).flat()).toEqual(coord);
  expect(readMap(bytes)).toMatchObject({ ...map, density: { shape: [nx, ny, nz] } });
  expect([...readMap(bytes).density.data]).toEqual([...map.density.data]);
});

test("W14: the centroid is the atoms'", () => {
  for (const [coord, centre] of [
    [
      [0, 0, 0],
      [0, 0, 0],
    ],
    [
      [0.3, 1, 2.7, 4.1, -2.2, 0],
      [2.2, -0.6, 1.35],
    ],
  ]) {
    const map = densityMap(points(coord), { buffer: 5.9 });
    for (const axis of range(3))
      expect(
        map.density.data.reduce((sum, value, at) => sum + value * placeOf(map, at)[axis], 0) / sumOf(map),
      ).toBeCloseTo(centre[axis], 2);
  }
});

test("W15: the sum is the weight, even for a flat molecule with no buffer", () => {
  const atoms = points([0, 0, 0, 3, 1, 0], ["H", "S"]);
  expect(densityMap(atoms, { buffer: 0 }).density.shape).toEqual([3, 1, 1]);
  expect(sumOf(densityMap(atoms, { buffer: 0 }))).toBeCloseTo(2, 4);
  expect(sumOf(densityMap(atoms, { weights: "atomic_number" }))).toBeCloseTo(17, 4);
  for (const options of [{ resolution: 0 }, { spacing: -1 }, { buffer: Number.NaN }])
    expect(faultFrom(() => densityMap(atoms, options)).problem).toContain(Object.keys(options)[0]);
  expect(faultFrom(() => densityMap(atoms, { buffer: 1e4 })).code).toBe("limit/map-voxels");
  expect(faultFrom(() => densityMap(points([]))).code).toBe("map/no-atoms");
});

test("a cube is a part of the whole map", () => {
  const atoms = points([-20, 0, 0, -4.6, 1, 1, 0.5, -1, -1, 20, 0, 0]);
  const [cube, whole] = [densityMap(atoms, { size: 7 }), densityMap(atoms, { buffer: 11 })];
  expect(cube.origin).toEqual([-3, -3, -3]);
  expect(sumOf(cube)).toBeGreaterThan(1.05);
  expect(mapCorrelation(cube, whole)).toEqual({ correlation: expect.closeTo(1, 6), voxels: 343 });
});

test("correlation is Pearson's, in space and not by index", () => {
  const line = (values, x = 0, step = 1) => ({
    density: new loom.Tensor("F32", [values.length, 1, 1], Float32Array.from(values)),
    ...{ origin: [x, 0, 0], spacing: [step, 1, 1], angles: [90, 90, 90] },
  });
  expect(mapCorrelation(line([1, 2, 3, 4]), line([1, 3, 2, 4])).correlation).toBeCloseTo(0.8, 9);
  expect(mapCorrelation(line([9, 3, 2, 1, 7]), line([0, 8], 1, 2))).toEqual({
    correlation: expect.closeTo(-1, 9),
    voxels: 3,
  });
  for (const other of [line([1, 2], 9), line([5, 5])])
    expect(faultFrom(() => mapCorrelation(line([1, 2]), other)).code).toBe("map/no-overlap");
});
