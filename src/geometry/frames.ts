// Local frames and torsions, without allocation.
import type { Coordinates, Motion } from "./motion.js";

/** Å. A shorter axis is divided by this, so that points in one place or line give zeros and not NaN. */
const SHORTEST = 1e-6;

/**
 * Writes the motion from a local frame to the points', as three rows of [R | t] at `out[at]`. The frame's x runs from
 * point `from` to point `to`, its origin is point `origin`, and `inPlane` lies in the xy plane at positive y.
 */
export function writeFrame(
  points: Coordinates,
  from: number,
  to: number,
  origin: number,
  inPlane: number,
  out: Float32Array | Float64Array,
  at: number,
): void {
  let ux = points[3 * to] - points[3 * from];
  let uy = points[3 * to + 1] - points[3 * from + 1];
  let uz = points[3 * to + 2] - points[3 * from + 2];
  const first = 1 / Math.max(SHORTEST, Math.sqrt(ux * ux + uy * uy + uz * uz));
  ux *= first;
  uy *= first;
  uz *= first;
  let vx = points[3 * inPlane] - points[3 * origin];
  let vy = points[3 * inPlane + 1] - points[3 * origin + 1];
  let vz = points[3 * inPlane + 2] - points[3 * origin + 2];
  const along = ux * vx + uy * vy + uz * vz;
  vx -= along * ux;
  vy -= along * uy;
  vz -= along * uz;
  const second = 1 / Math.max(SHORTEST, Math.sqrt(vx * vx + vy * vy + vz * vz));
  vx *= second;
  vy *= second;
  vz *= second;
  out[at] = ux;
  out[at + 1] = vx;
  out[at + 2] = uy * vz - uz * vy;
  out[at + 3] = points[3 * origin];
  out[at + 4] = uy;
  out[at + 5] = vy;
  out[at + 6] = uz * vx - ux * vz;
  out[at + 7] = points[3 * origin + 1];
  out[at + 8] = uz;
  out[at + 9] = vz;
  out[at + 10] = ux * vy - uy * vx;
  out[at + 11] = points[3 * origin + 2];
}

/** The frame whose origin is one point, whose x leads to a second, and that has a third in the xy plane at positive y. */
export function frameOf(points: Coordinates, origin: number, onX: number, inPlane: number): Motion {
  const motion = new Float64Array(12);
  writeFrame(points, origin, onX, origin, inPlane, motion, 0);
  return motion;
}

const LOCAL = new Float64Array(12);

/** The IUPAC torsion angle about b–c, in radians from −π to π. */
export function dihedral(points: Coordinates, a: number, b: number, c: number, d: number): number {
  writeFrame(points, b, c, c, a, LOCAL, 0);
  const x = points[3 * d] - LOCAL[3];
  const y = points[3 * d + 1] - LOCAL[7];
  const z = points[3 * d + 2] - LOCAL[11];
  return Math.atan2(LOCAL[2] * x + LOCAL[6] * y + LOCAL[10] * z, LOCAL[1] * x + LOCAL[5] * y + LOCAL[9] * z);
}

/** Where a fourth atom lies: its distance from c in Å, the angle at c, and the torsion about b–c, both in radians. */
export type InternalCoordinates = readonly [length: number, angle: number, torsion: number];

/** Places point `d` after a, b and c (NeRF: Parsons and others, 2005). */
export function placeAfter(
  points: Float32Array,
  a: number,
  b: number,
  c: number,
  d: number,
  place: InternalCoordinates,
): void {
  writeFrame(points, b, c, c, a, LOCAL, 0);
  const x = -place[0] * Math.cos(place[1]);
  const y = place[0] * Math.sin(place[1]) * Math.cos(place[2]);
  const z = place[0] * Math.sin(place[1]) * Math.sin(place[2]);
  for (let axis = 0, row = 0; axis < 3; axis++, row += 4)
    points[3 * d + axis] = LOCAL[row] * x + LOCAL[row + 1] * y + LOCAL[row + 2] * z + LOCAL[row + 3];
}

/** The size of the dihedral through the centre and three corners of a regular tetrahedron, in radians. */
export const IDEAL_DIHEDRAL = Math.asin(1 / Math.sqrt(3));
