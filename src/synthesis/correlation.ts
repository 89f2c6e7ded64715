// How alike two maps are, where they overlap.
import { AtomloomError } from "../core/errors.js";
import type { Tensor } from "../core/tensor.js";
import type { DensityMap } from "../formats/mrc.js";
import { boxVectors } from "../geometry/periodic.js";

/** In voxels. A header's floats can put an edge this far off. */
const ROUNDING = 1e-3;

/** A vector in Å as steps along a map's axes. */
function inVoxels(vector: readonly number[], { spacing, angles }: DensityMap): number[] {
  const [a, b, c] = boxVectors(spacing, angles);
  const k = vector[2] / c[2];
  const j = (vector[1] - k * c[1]) / b[1];
  return [(vector[0] - k * c[0] - j * b[0]) / a[0], j, k];
}

/** Trilinear; NaN outside the grid. */
function valueAt({ shape, data }: Tensor<"F32">, place: Float64Array): number {
  for (let axis = 0; axis < 3; axis++) {
    if (place[axis] < -ROUNDING || place[axis] > shape[axis] - 1 + ROUNDING) return Number.NaN;
    place[axis] = Math.max(0, Math.min(place[axis], shape[axis] - 1));
  }
  let value = 0;
  for (let corner = 0; corner < 8; corner++) {
    let weight = 1;
    let voxel = 0;
    for (let axis = 0; axis < 3; axis++) {
      const low = Math.floor(place[axis]);
      const isHigh = (corner >> axis) & 1;
      weight *= isHigh ? place[axis] - low : 1 - place[axis] + low;
      voxel = voxel * shape[axis] + low + isHigh;
    }
    if (weight > 0) value += weight * data[voxel];
  }
  return value;
}

/** Pearson's r over the voxels of `first` that lie within `second`, which is interpolated there. No symmetry is applied. */
export function mapCorrelation(first: DensityMap, second: DensityMap): { correlation: number; voxels: number } {
  const start = inVoxels(
    first.origin.map((value, axis) => value - second.origin[axis]),
    second,
  );
  const [alongX, alongY, alongZ] = boxVectors(first.spacing, first.angles).map((vector) => inVoxels(vector, second));
  const { shape, data } = first.density;
  const place = new Float64Array(3);
  // Welford's running means and sums of products about them.
  let voxels = 0;
  let meanA = 0;
  let meanB = 0;
  let aa = 0;
  let bb = 0;
  let ab = 0;
  for (let at = 0; at < data.length; at++) {
    const x = Math.floor(at / (shape[1] * shape[2]));
    const y = Math.floor(at / shape[2]) % shape[1];
    for (let axis = 0; axis < 3; axis++)
      place[axis] = start[axis] + x * alongX[axis] + y * alongY[axis] + (at % shape[2]) * alongZ[axis];
    const b = valueAt(second.density, place);
    if (Number.isNaN(b + data[at])) continue;
    const offA = data[at] - meanA;
    const offB = b - meanB;
    voxels++;
    meanA += offA / voxels;
    meanB += offB / voxels;
    aa += offA * (data[at] - meanA);
    bb += offB * (b - meanB);
    ab += offA * (b - meanB);
  }
  if (aa > 0 && bb > 1e-20 * voxels * meanB ** 2) return { correlation: ab / Math.sqrt(aa * bb), voxels };
  throw new AtomloomError({
    code: "map/no-overlap",
    problem: voxels === 0 ? "the maps do not overlap" : "a map is flat where they overlap",
    fix: "Bring the structure or the map into the other's frame first.",
  });
}
