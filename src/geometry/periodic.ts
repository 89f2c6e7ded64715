// Molecules that a periodic box has cut in two.
import type { Coordinates } from "./motion.js";
import { squaredDistance } from "./points.js";

/** Å. No bond is longer. */
const LONGEST_BOND = 3.5;

/** Rows a, b and c, with a on x and b in the xy plane. Angles are in degrees. */
export function boxVectors([a, b, c]: readonly number[], angles: readonly number[]): number[][] {
  const [alpha, beta, gamma] = angles.map((angle) => Math.cos((angle * Math.PI) / 180));
  const sine = Math.sqrt(1 - gamma * gamma);
  const y = (alpha - beta * gamma) / sine;
  return [
    [a, 0, 0],
    [b * gamma, b * sine, 0],
    [c * beta, c * y, c * Math.sqrt(1 - beta * beta - y * y)],
  ];
}

/**
 * Moves each point by whole box vectors to lie beside its parent, if that brings it within a bond's length.
 * @param tree pairs of a point and its parent, in which every parent comes before its children
 */
export function madeWhole(
  points: Coordinates,
  tree: Readonly<Int32Array>,
  lengths: readonly number[],
  angles: readonly number[],
): Coordinates {
  // Programs write a box of 1 Å where there is none.
  if (Math.min(...lengths) < 2 * LONGEST_BOND) return points;
  const whole = points.slice();
  const vectors = boxVectors(lengths, angles);
  const apart = new Float64Array(3);
  for (let at = 0; at < tree.length; at += 2) {
    const point = tree[at];
    const parent = tree[at + 1];
    if (!(squaredDistance(whole, point, whole, parent) > LONGEST_BOND ** 2)) continue;
    for (let axis = 0; axis < 3; axis++) apart[axis] = whole[3 * point + axis] - whole[3 * parent + axis];
    for (let vector = 2; vector >= 0; vector--) {
      const boxes = Math.round(apart[vector] / vectors[vector][vector]);
      for (let axis = 0; axis < 3; axis++) apart[axis] -= boxes * vectors[vector][axis];
    }
    if (!(Math.hypot(apart[0], apart[1], apart[2]) <= LONGEST_BOND)) continue;
    for (let axis = 0; axis < 3; axis++) whole[3 * point + axis] = whole[3 * parent + axis] + apart[axis];
  }
  return whole;
}
