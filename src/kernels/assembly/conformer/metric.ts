// biome-ignore-all lint/correctness/noPrecisionLoss: AssemblyScript reads the generator's constants as 64-bit integers.
// AssemblyScript. Distance geometry (Crippen and Havel, 1988): bounds on distances are made consistent, and points are found whose
// distances are near a random choice between them. A matrix is symmetric, and its rows are padded with zeros to eight floats.
import { addScaled, inner, minus, plus, splat, times, total } from "./vectors";

/** The most draws of distances, and the most steps of the power method for one axis. */
const MOST_DRAWS = 40;
const MOST_POWERS = 60;

function rowBytes(count: usize): usize {
  return ((count + 7) & ~7) << 2;
}

/** Tightens the bounds by the triangle inequality. False if they contradict each other. */
export function smoothBounds(lower: usize, upper: usize, count: usize): bool {
  const row = rowBytes(count);
  for (let via: usize = 0; via < count; via++) {
    for (let atom: usize = 0; atom < count; atom++) {
      const start = atom * row;
      const least = v128.load32_splat(lower + start + 4 * via);
      const most = v128.load32_splat(upper + start + 4 * via);
      for (let at: usize = 0; at < row; at += 16) {
        const leastOn = v128.load(lower + via * row + at);
        const mostOn = v128.load(upper + via * row + at);
        const shortest = f32x4.pmax(minus(least, mostOn), minus(leastOn, most));
        v128.store(upper + start + at, f32x4.pmin(v128.load(upper + start + at), plus(most, mostOn)));
        v128.store(lower + start + at, f32x4.pmax(v128.load(lower + start + at), shortest));
      }
    }
  }
  for (let atom: usize = 0; atom < count; atom++) {
    for (let at = atom * row; at < atom * row + 4 * atom; at += 4)
      if (load<f32>(lower + at) > load<f32>(upper + at) + 1e-4) return false;
  }
  return true;
}

let state: u64 = 0;

/** In [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014). */
function uniform(): f32 {
  state += 0x9e3779b97f4a7c15;
  let mixed = (state ^ (state >> 30)) * 0xbf58476d1ce4e5b9;
  mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
  return <f32>(<i32>(mixed >> 40)) * <f32>(1.0 / 16777216.0);
}

/**
 * Draws squared distances into `matrix`, and writes each atom's squared distance from the centroid to `radii`.
 * False if one of those is not positive, as no real points have.
 */
function drawDistances(lower: usize, upper: usize, count: usize, matrix: usize, radii: usize): bool {
  const row = rowBytes(count);
  memory.fill(matrix, 0, count * row);
  for (let atom: usize = 1; atom < count; atom++) {
    for (let other: usize = 0; other < atom; other++) {
      const at = atom * row + 4 * other;
      const distance = load<f32>(lower + at) + uniform() * (load<f32>(upper + at) - load<f32>(lower + at));
      store<f32>(matrix + at, distance * distance);
      store<f32>(matrix + other * row + 4 * atom, distance * distance);
    }
  }
  let sumOfMeans: f32 = 0;
  for (let atom: usize = 0; atom < count; atom++) {
    let sum = splat(0);
    for (let at: usize = 0; at < row; at += 16) sum = plus(sum, v128.load(matrix + atom * row + at));
    const mean = total(sum) / <f32>count;
    store<f32>(radii + 4 * atom, mean);
    sumOfMeans += mean;
  }
  let isReal = true;
  for (let at: usize = 0; at < 4 * count; at += 4) {
    store<f32>(radii + at, load<f32>(radii + at) - (<f32>0.5 * sumOfMeans) / <f32>count);
    if (load<f32>(radii + at) < 1e-3) isReal = false;
  }
  return isReal;
}

/** The matrix's eigenvalue of the largest size, by the power method. Its unit vector is left in `vector`. */
function dominantAxis(matrix: usize, count: usize, vector: usize, image: usize): f32 {
  const row = rowBytes(count);
  for (let at: usize = 0; at < 4 * count; at += 4) store<f32>(image + at, uniform() - 0.5);
  let value: f32 = 0;
  for (let power = 0; ; power++) {
    const scale = splat(<f32>1 / sqrt<f32>(inner(image, image, row) + 1e-20));
    for (let at: usize = 0; at < row; at += 16) v128.store(vector + at, times(v128.load(image + at), scale));
    for (let atom: usize = 0; atom < count; atom++)
      store<f32>(image + 4 * atom, inner(matrix + atom * row, vector, row));
    const earlier = value;
    value = inner(image, vector, row);
    if (power === MOST_POWERS || abs<f32>(value - earlier) < <f32>1e-4 * abs<f32>(value)) break;
  }
  return value;
}

/**
 * Writes points of `dimensions` coordinates: the metric matrix's chief axes, with noise for an axis whose eigenvalue is negative.
 * @param work room for a matrix and three more rows
 */
export function drawPoints(
  lower: usize,
  upper: usize,
  count: usize,
  dimensions: usize,
  seedLow: u32,
  seedHigh: u32,
  points: usize,
  work: usize,
): void {
  state = ((<u64>seedHigh) << 32) | <u64>seedLow;
  const row = rowBytes(count);
  const radii = work + count * row;
  const vector = radii + row;
  memory.fill(radii, 0, 3 * row);
  for (let draw = 0; draw < MOST_DRAWS; draw++) if (drawDistances(lower, upper, count, work, radii)) break;
  for (let atom: usize = 0; atom < count; atom++) {
    for (let at: usize = 0; at < 4 * count; at += 4) {
      const cell = work + atom * row + at;
      store<f32>(cell, <f32>0.5 * (load<f32>(radii + 4 * atom) + load<f32>(radii + at) - load<f32>(cell)));
    }
  }
  for (let axis: usize = 0; axis < dimensions; axis++) {
    const value = dominantAxis(work, count, vector, vector + row);
    for (let atom: usize = 0; atom < count; atom++) {
      const share = load<f32>(vector + 4 * atom);
      store<f32>(points + 16 * atom + 4 * axis, value > 1e-3 ? sqrt<f32>(value) * share : 1 - 2 * uniform());
      addScaled(work + atom * row, work + atom * row, -value * share, vector, row);
    }
  }
}
