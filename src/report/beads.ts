// A coarse picture of residues that are too many to draw.
import type { Mask, Rows } from "../core/column.js";
import { type Motion, moved } from "../geometry/motion.js";
import { hasPosition } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";

export const MOST_BEADS = 20_000;
/** Å: a sphere of about the volume of a residue. */
const RESIDUE_RADIUS = 3.2;

export interface Stretch {
  readonly atoms: AtomArray;
  readonly residues: Rows;
  readonly motion: Motion;
  readonly inCrop?: Mask;
}

export interface Beads {
  /** How many residues each stands for. */
  readonly stride: number;
  readonly radius: number;
  readonly points: readonly [inCrop: number, x: number, y: number, z: number][];
}

/** Every `stride`-th residue, at its first atom if that has a position. */
export function beadsOf(stretches: readonly Stretch[]): Beads {
  const stride = Math.max(1, Math.ceil(stretches.reduce((sum, { residues }) => sum + residues.length, 0) / MOST_BEADS));
  const points: Beads["points"][number][] = [];
  let next = 0;
  for (const { atoms, residues, motion, inCrop } of stretches) {
    for (; next < residues.length; next += stride) {
      const atom = atoms.residueStarts[residues[next]];
      if (!hasPosition(atoms.coord, atom)) continue;
      const [x, y, z] = moved(motion, atoms.coord.subarray(3 * atom, 3 * atom + 3)).map(Math.round);
      points.push([inCrop?.[atom] ?? 0, x, y, z]);
    }
    next -= residues.length;
  }
  return { stride, radius: RESIDUE_RADIUS * Math.cbrt(stride), points };
}
