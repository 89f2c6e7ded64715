// Density maps from atoms: each is spread over its eight nearest voxels, and the grid is blurred.
import { z } from "zod";
import { gather } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import { Tensor } from "../core/tensor.js";
import { checkVoxels, type DensityMap } from "../formats/mrc.js";
import type { Coordinates } from "../geometry/motion.js";
import { hasPosition } from "../geometry/points.js";
import { blurRadius, blurred } from "../kernels/blur.js";
import { atomicNumber } from "../structure/elements.js";
import { type Ensemble, membersOf } from "./batch.js";

export const densitySchema = z.strictObject({
  resolution: z.number().positive().max(100).default(3).describe("in Å, above 0 and up to 100; σ is a third of it"),
  spacing: z.number().min(0.05).max(100).default(1).describe("between voxels, from 0.05 to 100 Å"),
  buffer: z.number().min(0).default(5).describe("the margin about the atoms, in Å"),
  weights: z.enum(["unit", "atomic_number"]).default("unit").describe("of an atom: unit or atomic_number"),
  size: z
    .int()
    .min(1)
    .nullable()
    .default(null)
    .describe("voxels along each side of a cube about the atoms' middle, in place of a box that holds them all"),
});
/** The blur and the grid of `densityMap`. */
export type DensityOptions = z.input<typeof densitySchema>;

/** The least x, y and z, and then the greatest. */
function widen(bounds: Float64Array, coord: Coordinates): void {
  for (let at = 0; at < coord.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) {
      if (coord[at + axis] < bounds[axis]) bounds[axis] = coord[at + axis];
      if (coord[at + axis] > bounds[3 + axis]) bounds[3 + axis] = coord[at + axis];
    }
  }
}

interface Grid {
  readonly shape: readonly number[];
  readonly origin: readonly number[];
  readonly spacing: number;
  /** In voxels: how far past the edge an atom still counts, as if on it. */
  readonly slack: number;
}

function spread(
  values: Float32Array,
  { shape, origin, spacing, slack }: Grid,
  coord: Coordinates,
  weights: Float64Array,
): void {
  const lows = new Int32Array(3);
  const steps = new Int32Array(3);
  const shares = new Float64Array(3);
  const strides = [shape[1] * shape[2], shape[2], 1];
  for (let atom = 0; atom < weights.length; atom++) {
    let isInside = hasPosition(coord, atom);
    for (let axis = 0; axis < 3; axis++) {
      const place = (coord[3 * atom + axis] - origin[axis]) / spacing;
      const clamped = Math.max(0, Math.min(place, shape[axis] - 1));
      isInside &&= Math.abs(place - clamped) <= slack;
      lows[axis] = Math.floor(clamped) * strides[axis];
      shares[axis] = clamped - Math.floor(clamped);
      steps[axis] = shares[axis] > 0 ? strides[axis] : 0;
    }
    if (!isInside) continue;
    for (let corner = 0; corner < 8; corner++) {
      let weight = weights[atom];
      let voxel = lows[0] + lows[1] + lows[2];
      for (let axis = 0; axis < 3; axis++) {
        const isHigh = (corner >> axis) & 1;
        weight *= isHigh ? shares[axis] : 1 - shares[axis];
        voxel += isHigh * steps[axis];
      }
      values[voxel] += weight;
    }
  }
}

function withoutMargin(values: Float32Array, size: number, margin: number): Float32Array {
  const inner = new Float32Array(size ** 3);
  const side = size + 2 * margin;
  for (let line = 0; line < size * size; line++) {
    const from = ((Math.floor(line / size) + margin) * side + (line % size) + margin) * side + margin;
    inner.set(values.subarray(from, from + size), line * size);
  }
  return inner;
}

/** The mean map of the structures as they lie. It sums to one structure's weights, unless `size` leaves some out. */
export function densityMap(ensemble: Ensemble, options: DensityOptions = {}): DensityMap {
  const { resolution, spacing, buffer, weights: kind, size } = checkOptions(densitySchema, options, "density option");
  const { atoms, coords } = membersOf(ensemble);
  const bounds = new Float64Array(6).fill(Infinity, 0, 3).fill(-Infinity, 3);
  for (const coord of coords) widen(bounds, coord);
  if (!bounds.every(Number.isFinite))
    throw new UsageError({ code: "map/no-atoms", problem: "no atom has a position", fix: "Give resolved atoms." });
  const sigma = resolution / 3 / spacing;
  // A cube is cut from a larger one, so that it sees the atoms beyond its faces and no mirror.
  const margin = size === null ? 0 : blurRadius(sigma) + 1;
  const axes = [0, 1, 2].map((axis) => {
    const low = bounds[axis];
    const high = bounds[3 + axis];
    if (size !== null) return [size + 2 * margin, (low + high - spacing * (size + 2 * margin - 1)) / 2];
    // In float32, as the coordinates are, so that an exact fit gets no further voxel.
    const extent = Math.fround(Math.fround(high + buffer) - Math.fround(low - buffer));
    return [Math.max(1, Math.ceil(Math.fround(extent / spacing))), Math.fround(low - buffer)];
  });
  const shape = axes.map(([length]) => length);
  const origin = axes.map(([, start]) => start);
  checkVoxels(shape, `Raise spacing, or lower ${size === null ? "buffer" : "size"}.`);
  const weights = new Float64Array(atoms.length).fill(1 / coords.length);
  if (kind === "atomic_number") {
    const { values, codes } = atoms.get("element");
    weights.set(
      gather(
        Float64Array.from(values, (element) => atomicNumber(element) / coords.length),
        codes,
      ),
    );
  }
  const values = blurred(shape, sigma, (grid) => {
    for (const coord of coords)
      spread(grid, { shape, origin, spacing, slack: size === null ? Infinity : 0 }, coord, weights);
  });
  return {
    density:
      size === null
        ? new Tensor("F32", shape, values)
        : new Tensor("F32", [size, size, size], withoutMargin(values, size, margin)),
    origin: origin.map((value) => value + margin * spacing),
    spacing: [spacing, spacing, spacing],
    angles: [90, 90, 90],
  };
}
