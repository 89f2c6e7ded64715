// AssemblyScript. A force field's energy, and L-BFGS on it.
import { angleEnergy, bondEnergy, inversionEnergy, TERM_BYTES, torsionEnergy, volumeEnergy } from "./bonded";
import { pairEnergy } from "./pairs";
import { factorStiffness, hasStiffness, solveStiffness } from "./stiffness";
import { addScaled, inner } from "./vectors";

/** How many earlier steps shape a direction. A power of two. */
const MEMORY = 4;
/** Å, as the root of the sum of squares over all atoms. */
const LONGEST_STEP: f32 = 2;
const STEPS_PER_FACTORING = 4;

let count = 0;
let bytes: usize = 0;
let pairKind = 0;
let pairs: usize = 0;
let bonds: usize = 0;
let angles: usize = 0;
let torsions: usize = 0;
let inversions: usize = 0;
let volumes: usize = 0;
let termsEnd: usize = 0;
let flattening: f32 = 0;

/** The terms lie end to end, in the order of their counts. */
export function useField(
  atomCount: i32,
  kind: i32,
  table: usize,
  terms: usize,
  bondCount: usize,
  angleCount: usize,
  torsionCount: usize,
  inversionCount: usize,
  volumeCount: usize,
  fourthWeight: f32,
): void {
  count = atomCount;
  bytes = (<usize>((atomCount + 3) & ~3)) << 4;
  pairKind = kind;
  pairs = table;
  bonds = terms;
  angles = bonds + TERM_BYTES * bondCount;
  torsions = angles + TERM_BYTES * angleCount;
  inversions = torsions + TERM_BYTES * torsionCount;
  volumes = inversions + TERM_BYTES * inversionCount;
  termsEnd = volumes + TERM_BYTES * volumeCount;
  flattening = fourthWeight;
}

/** @param scratch room for two arrays of points */
function energyAt(points: usize, gradient: usize, scratch: usize): f32 {
  memory.fill(gradient, 0, bytes);
  let energy: f32 = 0;
  for (let at: usize = 12; flattening > 0 && at < bytes; at += 16) {
    const fourth = load<f32>(points + at);
    energy += flattening * fourth * fourth;
    store<f32>(gradient + at, 2 * flattening * fourth);
  }
  energy += bondEnergy(bonds, angles, points, gradient);
  energy += angleEnergy(angles, torsions, points, gradient);
  energy += torsionEnergy(torsions, inversions, points, gradient);
  energy += inversionEnergy(inversions, volumes, points, gradient);
  energy += volumeEnergy(volumes, termsEnd, points, gradient);
  return energy + pairEnergy(pairKind, pairs, count, points, gradient, scratch);
}

/** For each remembered step, s·y and its weight in the direction. */
const CURVATURES = memory.data(4 * MEMORY);
const WEIGHTS = memory.data(4 * MEMORY);

/** The two-loop recursion. `history` has each remembered step s, then its change of gradient y. */
function findDirection(direction: usize, gradient: usize, history: usize, stored: i32, scale: f32): void {
  const oldest = max(0, stored - MEMORY);
  memory.copy(direction, gradient, bytes);
  for (let step = stored - 1; step >= oldest; step--) {
    const slot = <usize>(step & (MEMORY - 1));
    const s = history + 2 * slot * bytes;
    const weight = inner(s, direction, bytes) / load<f32>(CURVATURES + 4 * slot);
    store<f32>(WEIGHTS + 4 * slot, weight);
    addScaled(direction, direction, -weight, s + bytes, bytes);
  }
  if (hasStiffness()) solveStiffness(direction);
  addScaled(direction, direction, scale - 1, direction, bytes);
  for (let step = oldest; step < stored; step++) {
    const slot = <usize>(step & (MEMORY - 1));
    const s = history + 2 * slot * bytes;
    const correction = inner(s + bytes, direction, bytes) / load<f32>(CURVATURES + 4 * slot);
    addScaled(direction, direction, load<f32>(WEIGHTS + 4 * slot) - correction, s, bytes);
  }
}

/**
 * Moves the points downhill for at most `steps` steps, or until the root mean square force on an atom is below `tolerance`.
 * Returns the energy there.
 * @param work room for 6 + 2 · MEMORY arrays of points. The first is left with the gradient.
 */
export function minimize(points: usize, work: usize, steps: i32, tolerance: f32): f32 {
  const gradient = work;
  const direction = work + bytes;
  const trial = work + 2 * bytes;
  const trialGradient = work + 3 * bytes;
  const scratch = work + 4 * bytes;
  const history = work + 6 * bytes;
  let energy = energyAt(points, gradient, scratch);
  let stored = 0;
  let scale: f32 = 0;
  for (let step = 0; step < steps; step++) {
    const force = inner(gradient, gradient, bytes);
    if (!(force > tolerance * tolerance * <f32>count)) break;
    if (stored === 0) scale = hasStiffness() ? 0.5 : <f32>0.5 / sqrt<f32>(force);
    if (hasStiffness() && step % STEPS_PER_FACTORING === 0) factorStiffness(points);
    findDirection(direction, gradient, history, stored, scale);
    const slope = inner(direction, gradient, bytes);
    // The gradient stays exact after the energy's changes have sunk into its rounding, so a rise within that is let pass.
    const rounding = <f32>2e-6 * abs<f32>(energy);
    let length = min<f32>(1, LONGEST_STEP / sqrt<f32>(inner(direction, direction, bytes)));
    let next: f32 = 0;
    for (let tries = 0; ; tries++) {
      if (tries === 10) return energy;
      addScaled(trial, points, -length, direction, bytes);
      next = energyAt(trial, trialGradient, scratch);
      if (next <= energy - <f32>1e-4 * length * slope + rounding) break;
      // The lowest point of the parabola through both energies, kept between a tenth and a half of the step.
      const share = (<f32>0.5 * length * slope) / (next - energy + length * slope);
      length *= share > 0.1 ? min<f32>(share, 0.5) : 0.1;
    }
    addScaled(scratch, trial, -1, points, bytes);
    addScaled(scratch + bytes, trialGradient, -1, gradient, bytes);
    const curvature = inner(scratch, scratch + bytes, bytes);
    if (curvature > 1e-12) {
      const slot = <usize>(stored & (MEMORY - 1));
      memory.copy(history + 2 * slot * bytes, scratch, 2 * bytes);
      store<f32>(CURVATURES + 4 * slot, curvature);
      memory.copy(scratch, scratch + bytes, bytes);
      if (hasStiffness()) solveStiffness(scratch);
      scale = curvature / inner(scratch, scratch + bytes, bytes);
      stored++;
    } else {
      scale *= 2;
    }
    memory.copy(points, trial, bytes);
    memory.copy(gradient, trialGradient, bytes);
    energy = next;
  }
  return energy;
}
