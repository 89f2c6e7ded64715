import type { Rows } from "../core/column.js";
import type { Coordinates } from "./motion.js";

export function hasPosition(points: Coordinates, point: number): boolean {
  return !Number.isNaN(points[3 * point]);
}

/** Between point `i` of `a` and point `j` of `b`; NaN if either has no position. */
export function squaredDistance(a: Coordinates, i: number, b: Coordinates, j: number): number {
  const x = a[3 * i] - b[3 * j];
  const y = a[3 * i + 1] - b[3 * j + 1];
  const z = a[3 * i + 2] - b[3 * j + 2];
  return x * x + y * y + z * z;
}

export function distance(points: Coordinates, i: number, j: number): number {
  return Math.sqrt(squaredDistance(points, i, points, j));
}

/** The points at `rows`; NaN where a row is −1. */
export function gatherPoints(points: Coordinates, rows: Rows): Float32Array {
  const picked = new Float32Array(3 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const from = 3 * rows[i];
    picked[3 * i] = from < 0 ? Number.NaN : points[from];
    picked[3 * i + 1] = from < 0 ? Number.NaN : points[from + 1];
    picked[3 * i + 2] = from < 0 ? Number.NaN : points[from + 2];
  }
  return picked;
}

/** The mean of the points that have a position, as one point; the origin if none has. */
export function centroid(points: Coordinates): Float32Array {
  let x = 0;
  let y = 0;
  let z = 0;
  let count = 0;
  for (let at = 0; at < points.length; at += 3) {
    if (Number.isNaN(points[at])) continue;
    x += points[at];
    y += points[at + 1];
    z += points[at + 2];
    count++;
  }
  return Float32Array.of(x / (count || 1), y / (count || 1), z / (count || 1));
}

export function relativeTo(points: Coordinates, origin: Coordinates): Float32Array {
  const shifted = new Float32Array(points.length);
  for (let at = 0; at < points.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) shifted[at + axis] = points[at + axis] - origin[axis];
  }
  return shifted;
}

export interface Sphere {
  readonly centre: Coordinates;
  readonly radius: number;
}

/** A sphere about the centroid that holds every point. */
export function boundingSphere(points: Coordinates): Sphere {
  const centre = centroid(points);
  let farthest = 0;
  for (let at = 0; at < points.length; at += 3) {
    const squared =
      (points[at] - centre[0]) ** 2 + (points[at + 1] - centre[1]) ** 2 + (points[at + 2] - centre[2]) ** 2;
    if (squared > farthest) farthest = squared;
  }
  return { centre, radius: Math.sqrt(farthest) };
}

export type Vector = readonly [number, number, number];

/** The unit vector from one point to another. */
export function direction(points: Coordinates, from: number, to: number): Vector {
  const length = distance(points, from, to);
  const along = (axis: number): number => (points[3 * to + axis] - points[3 * from + axis]) / length;
  return [along(0), along(1), along(2)];
}

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** a + factor·b */
export const plus = (a: Vector, b: Vector, factor = 1): Vector => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
export const unit = (a: Vector): Vector => plus([0, 0, 0], a, 1 / Math.sqrt(dot(a, a)));
export const pointAt = (points: Coordinates, at: number): Vector => [
  points[3 * at],
  points[3 * at + 1],
  points[3 * at + 2],
];

/** The angle at `b`, in radians. */
export function angle(points: Coordinates, a: number, b: number, c: number): number {
  return Math.acos(Math.max(-1, Math.min(1, dot(direction(points, b, a), direction(points, b, c)))));
}

/** The triple product of the unit vectors from `centre` to three points: its sign is their handedness, and 0 is flat. */
export function handedness(points: Coordinates, centre: number, a: number, b: number, c: number): number {
  return dot(direction(points, centre, a), cross(direction(points, centre, b), direction(points, centre, c)));
}
