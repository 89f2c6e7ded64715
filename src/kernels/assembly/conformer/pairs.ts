// AssemblyScript. The energy between all pairs of atoms, four pairs at a time. `PairTable` in kernels/conformer.ts has the layout.
import { addScaled, addTo, minus, plus, splat, takeFrom, times, total, totals, transposeFours } from "./vectors";

const BOUNDS = 0;
const SPRINGS = 1;

/**
 * Adds the gradient to `gradient`, and returns the energy.
 * @param scratch room for two arrays of points
 */
export function pairEnergy(kind: i32, table: usize, count: i32, points: usize, gradient: usize, scratch: usize): f32 {
  const bytes = (<usize>((count + 3) & ~3)) << 4;
  const forces = scratch + bytes;
  transposeFours(points, scratch, bytes);
  memory.fill(forces, 0, bytes);
  const zero = splat(0);
  const one = splat(1);
  const tiny = splat(1e-8);
  let energy = zero;
  for (let atom = 1; atom < count; atom++) {
    const end = (<usize>atom) << 4;
    const x = v128.load32_splat(points + end);
    const y = v128.load32_splat(points + end, 4);
    const z = v128.load32_splat(points + end, 8);
    const w = v128.load32_splat(points + end, 12);
    let sumX = zero;
    let sumY = zero;
    let sumZ = zero;
    let sumW = zero;
    for (let at: usize = 0; at < end; at += 64, table += 48) {
      const dx = minus(x, v128.load(scratch + at));
      const dy = minus(y, v128.load(scratch + at, 16));
      const dz = minus(z, v128.load(scratch + at, 32));
      let squared = plus(plus(times(dx, dx), times(dy, dy)), plus(times(dz, dz), tiny));
      const first = v128.load(table);
      const second = v128.load(table, 16);
      // The derivative by the distance, over the distance.
      let slope: v128;
      if (kind === BOUNDS) {
        const dw = minus(w, v128.load(scratch + at, 48));
        squared = plus(squared, times(dw, dw));
        const inverse = f32x4.div(one, plus(first, squared));
        const below = f32x4.pmax(zero, times(minus(first, squared), inverse));
        const above = f32x4.pmax(zero, minus(times(squared, second), one));
        energy = plus(energy, plus(times(below, below), times(above, above)));
        const inward = times(times(below, plus(first, first)), times(inverse, inverse));
        slope = times(splat(4), minus(times(above, second), inward));
        sumW = plus(sumW, times(slope, dw));
        takeFrom(forces + at + 48, times(slope, dw));
      } else if (kind === SPRINGS) {
        const distance = f32x4.sqrt(squared);
        const excess = minus(distance, f32x4.pmin(second, f32x4.pmax(first, distance)));
        const halfForce = times(v128.load(table, 32), excess);
        energy = plus(energy, times(halfForce, excess));
        slope = f32x4.div(plus(halfForce, halfForce), distance);
      } else {
        const inverse = f32x4.div(one, squared);
        const ratio = times(first, inverse);
        const sixth = times(times(ratio, ratio), ratio);
        const attraction = times(second, sixth);
        energy = plus(energy, times(attraction, minus(sixth, splat(2))));
        slope = times(times(attraction, minus(one, sixth)), times(inverse, splat(12)));
      }
      sumX = plus(sumX, times(slope, dx));
      sumY = plus(sumY, times(slope, dy));
      sumZ = plus(sumZ, times(slope, dz));
      takeFrom(forces + at, times(slope, dx));
      takeFrom(forces + at + 16, times(slope, dy));
      takeFrom(forces + at + 32, times(slope, dz));
    }
    addTo(gradient + end, totals(sumX, sumY, sumZ, sumW));
  }
  transposeFours(forces, forces, bytes);
  addScaled(gradient, gradient, 1, forces, bytes);
  return total(energy);
}
