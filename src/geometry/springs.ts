import { minimize } from "./minimize.js";
import type { Coordinates } from "./motion.js";

export type Spring = readonly [a: number, b: number, length: number, stiffness: number];

function energyOf(
  at: Readonly<Float64Array>,
  gradient: Float64Array,
  start: Coordinates,
  springs: readonly Spring[],
  movable: number,
): number {
  let energy = 0;
  for (let i = 0; i < at.length; i++) {
    gradient[i] = 2 * (at[i] - start[i]);
    energy += (at[i] - start[i]) ** 2;
  }
  for (const [a, b, length, stiffness] of springs) {
    const apart = Math.sqrt(
      (at[3 * a] - at[3 * b]) ** 2 + (at[3 * a + 1] - at[3 * b + 1]) ** 2 + (at[3 * a + 2] - at[3 * b + 2]) ** 2,
    );
    energy += stiffness * (apart - length) ** 2;
    for (let axis = 0; axis < 3; axis++) {
      const pull = (2 * stiffness * (apart - length) * (at[3 * a + axis] - at[3 * b + axis])) / apart;
      gradient[3 * a + axis] += pull;
      gradient[3 * b + axis] -= pull;
    }
  }
  gradient.fill(0, 3 * movable);
  return energy;
}

/** The points, moved to suit the springs. Each is held to its start with a stiffness of 1, and those from `movable` on stay there. */
export function relaxSprings(
  start: Coordinates,
  springs: readonly Spring[],
  steps: number,
  movable = start.length / 3,
): Float32Array {
  const x = Float64Array.from(start);
  minimize((at, gradient) => energyOf(at, gradient, start, springs, movable), x, steps, 1e-4);
  return Float32Array.from(x);
}
