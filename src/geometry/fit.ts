import { symmetricEigen } from "./eigen.js";
import { type Coordinates, MOTION_SIZE, type Motion, setRotation } from "./motion.js";

function meanOf(points: Coordinates): Float64Array {
  const mean = new Float64Array(3);
  for (let at = 0; at < points.length; at += 3) {
    mean[0] += points[at];
    mean[1] += points[at + 1];
    mean[2] += points[at + 2];
  }
  return mean.map((sum) => (3 * sum) / points.length);
}

/** [3, 3]: the sums of the products of two sets' coordinates, each about its mean. Every point has a position. */
export function covariance(
  a: Coordinates,
  b: Coordinates,
): { sums: Float64Array; from: Float64Array; to: Float64Array } {
  const from = meanOf(a);
  const to = meanOf(b);
  const sums = new Float64Array(9);
  for (let at = 0; at < a.length; at += 3) {
    const x = b[at] - to[0];
    const y = b[at + 1] - to[1];
    const z = b[at + 2] - to[2];
    for (let axis = 0; axis < 3; axis++) {
      const centred = a[at + axis] - from[axis];
      sums[3 * axis] += centred * x;
      sums[3 * axis + 1] += centred * y;
      sums[3 * axis + 2] += centred * z;
    }
  }
  return { sums, from, to };
}

/** Between `fixed` and `mobile` after the motion. */
export function rmsdAfter(motion: Motion, mobile: Coordinates, fixed: Coordinates): number {
  let total = 0;
  for (let at = 0; at < mobile.length; at += 3) {
    for (let axis = 0, row = 0; axis < 3; axis++, row += 4) {
      const apart =
        motion[row] * mobile[at] +
        motion[row + 1] * mobile[at + 1] +
        motion[row + 2] * mobile[at + 2] +
        motion[row + 3] -
        fixed[at + axis];
      total += apart * apart;
    }
  }
  return Math.sqrt((3 * total) / mobile.length);
}

/** Sets the motion's shift so that it takes the point `from` to the point `to`, and returns the motion. */
export function setShift(motion: Float64Array, from: ArrayLike<number>, to: ArrayLike<number>): Motion {
  for (let axis = 0, row = 0; axis < 3; axis++, row += 4)
    motion[row + 3] = to[axis] - (motion[row] * from[0] + motion[row + 1] * from[1] + motion[row + 2] * from[2]);
  return motion;
}

/** The rotation and shift that lay `mobile` on `fixed` with the least squared error, by Horn's quaternion method (1987). */
export function fitPoints(mobile: Coordinates, fixed: Coordinates): { motion: Motion; rmsd: number } {
  const { sums, from, to } = covariance(mobile, fixed);
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = sums;
  // biome-ignore format: a matrix
  const matrix = Float64Array.of(
    xx + yy + zz, yz - zy, zx - xz, xy - yx,
    yz - zy, xx - yy - zz, xy + yx, zx + xz,
    zx - xz, xy + yx, yy - xx - zz, yz + zy,
    xy - yx, zx + xz, yz + zy, zz - xx - yy,
  );
  const motion = new Float64Array(MOTION_SIZE);
  const [{ vector: quaternion }] = symmetricEigen(matrix, 4);
  setRotation(motion, quaternion, 0);
  return { motion: setShift(motion, from, to), rmsd: rmsdAfter(motion, mobile, fixed) };
}
