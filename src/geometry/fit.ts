import { type Coordinates, type Motion, moved, randomMotion } from "./motion.js";
import { centroid, relativeTo, squaredDistance } from "./points.js";

/** The eigenvector of a symmetric 4 × 4 matrix's largest eigenvalue, by Jacobi rotations. Changes the matrix. */
function largestEigenvector(matrix: number[][]): number[] {
  const vectors = matrix.map((_, i) => matrix.map((_, j) => Number(i === j)));
  const turn = (rows: number[][], p: number, q: number, cos: number, sin: number): void => {
    for (const row of rows) [row[p], row[q]] = [cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]];
  };
  for (let sweep = 0; sweep < 12; sweep++) {
    for (let p = 0; p < 3; p++) {
      for (let q = p + 1; q < 4; q++) {
        const angle = Math.atan2(2 * matrix[p][q], matrix[q][q] - matrix[p][p]) / 2;
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        turn([...matrix, ...vectors], p, q, cos, sin);
        [matrix[p], matrix[q]] = [
          matrix[p].map((value, k) => cos * value - sin * matrix[q][k]),
          matrix[p].map((value, k) => sin * value + cos * matrix[q][k]),
        ];
      }
    }
  }
  const best = [0, 1, 2, 3].reduce((a, b) => (matrix[b][b] > matrix[a][a] ? b : a));
  return vectors.map((row) => row[best]);
}

/** The rotation and shift that lay `mobile` on `fixed` with the least squared error, by Horn's quaternion method (1987). */
export function fitPoints(mobile: Coordinates, fixed: Coordinates): { motion: Motion; rmsd: number } {
  const [from, to] = [centroid(mobile), centroid(fixed)];
  const [a, b] = [relativeTo(mobile, from), relativeTo(fixed, to)];
  const sums = new Float64Array(9);
  for (let at = 0; at < a.length; at += 3)
    for (let i = 0; i < 9; i++) sums[i] += a[at + Math.floor(i / 3)] * b[at + (i % 3)];
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = sums;
  const quaternion = largestEigenvector([
    [xx + yy + zz, yz - zy, zx - xz, xy - yx],
    [yz - zy, xx - yy - zz, xy + yx, zx + xz],
    [zx - xz, xy + yx, yy - xx - zz, yz + zy],
    [xy - yx, zx + xz, yz + zy, zz - xx - yy],
  ]);
  const motion = new Float64Array(12);
  randomMotion(Float32Array.of(...quaternion, 0, 0, 0), 0, 0, motion);
  for (const [axis, turned] of moved(motion, from).entries()) motion[4 * axis + 3] = to[axis] - turned;
  const laid = moved(motion, mobile);
  let total = 0;
  for (let point = 0; point < laid.length / 3; point++) total += squaredDistance(laid, point, fixed, point);
  return { motion, rmsd: Math.sqrt((3 * total) / laid.length) };
}
