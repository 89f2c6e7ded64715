// How near two sets of atoms come. Atoms that follow each other in a chain lie together, so short runs of them in spheres
// rule out most pairs, at any distance, and take almost nothing to set up.
import type { Coordinates } from "../../geometry/motion.js";
import { boundingSphere, type Sphere, squaredDistance } from "../../geometry/points.js";

const RUN = 12;
/** Å, for the rounding of the spheres. */
const MARGIN = 0.01;

/** Points with positions, and the sphere around all of them and around each run. */
export interface Cloud extends Sphere {
  readonly points: Coordinates;
  readonly centres: Coordinates;
  readonly radii: Readonly<Float32Array>;
}

/** Writes the centroid of the points from `first` up to `end` as `centres[run]`, and returns a radius that holds them. */
export function enclose(points: Coordinates, first: number, end: number, centres: Float32Array, run: number): number {
  const from = 3 * first;
  const to = Math.min(points.length, 3 * end);
  let x = 0;
  let y = 0;
  let z = 0;
  for (let at = from; at < to; at += 3) {
    x += points[at];
    y += points[at + 1];
    z += points[at + 2];
  }
  x = (3 * x) / (to - from);
  y = (3 * y) / (to - from);
  z = (3 * z) / (to - from);
  centres[3 * run] = x;
  centres[3 * run + 1] = y;
  centres[3 * run + 2] = z;
  let most = 0;
  for (let at = from; at < to; at += 3)
    most = Math.max(most, (points[at] - x) ** 2 + (points[at + 1] - y) ** 2 + (points[at + 2] - z) ** 2);
  return Math.sqrt(most) + MARGIN;
}

export function cloudOf(points: Coordinates): Cloud {
  const radii = new Float32Array(Math.ceil(points.length / 3 / RUN));
  const centres = new Float32Array(3 * radii.length);
  for (let run = 0; run < radii.length; run++) radii[run] = enclose(points, run * RUN, (run + 1) * RUN, centres, run);
  return { points, centres, radii, ...boundingSphere(points) };
}

/** The runs of a cloud that may come within `reach` of a sphere. */
function runsNear({ centres, radii }: Cloud, { centre, radius }: Sphere, reach: number): number[] {
  const near: number[] = [];
  for (let run = 0; run < radii.length; run++)
    if (squaredDistance(centres, run, centre, 0) <= (radii[run] + radius + reach) ** 2) near.push(run);
  return near;
}

export interface Contacts {
  /** Pairs of points within the cut-off, inclusive. */
  count: number;
  /** The least distance of those, in Å; Infinity if there are none. */
  least: number;
}

/** Adds the pairs of two runs. Here `least` is squared. The distances are written out, because the command line does not inline calls. */
function addPairs(a: Cloud, first: number, b: Cloud, second: number, cutoff: number, found: Contacts): void {
  const pointsA = a.points;
  const { points, centres } = b;
  const endA = Math.min(pointsA.length, 3 * (first + 1) * RUN);
  const endB = Math.min(points.length, 3 * (second + 1) * RUN);
  const reach = (b.radii[second] + cutoff) ** 2;
  for (let i = 3 * first * RUN; i < endA; i += 3) {
    const x = pointsA[i];
    const y = pointsA[i + 1];
    const z = pointsA[i + 2];
    if (
      (x - centres[3 * second]) ** 2 + (y - centres[3 * second + 1]) ** 2 + (z - centres[3 * second + 2]) ** 2 >
      reach
    )
      continue;
    for (let j = 3 * second * RUN; j < endB; j += 3) {
      const dx = x - points[j];
      const dy = y - points[j + 1];
      const dz = z - points[j + 2];
      const squared = dx * dx + dy * dy + dz * dz;
      if (squared > cutoff * cutoff) continue;
      found.count++;
      if (squared < found.least) found.least = squared;
    }
  }
}

/** It stops once it has counted `enough`. */
export function contactsBetween(a: Cloud, b: Cloud, cutoff: number, enough = Number.POSITIVE_INFINITY): Contacts {
  const found = { count: 0, least: Number.POSITIVE_INFINITY };
  const seconds = runsNear(b, a, cutoff);
  if (seconds.length === 0) return found;
  for (const first of runsNear(a, b, cutoff)) {
    for (let at = 0; at < seconds.length && found.count < enough; at++) {
      const reach = a.radii[first] + b.radii[seconds[at]] + cutoff;
      const dx = a.centres[3 * first] - b.centres[3 * seconds[at]];
      const dy = a.centres[3 * first + 1] - b.centres[3 * seconds[at] + 1];
      const dz = a.centres[3 * first + 2] - b.centres[3 * seconds[at] + 2];
      if (dx * dx + dy * dy + dz * dz <= reach * reach) addPairs(a, first, b, seconds[at], cutoff, found);
    }
  }
  return { count: found.count, least: Math.sqrt(found.least) };
}
