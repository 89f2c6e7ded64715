// The local distance difference test (Mariani and others, 2013).
import type { Rows } from "../../core/column.js";
import { AtomloomError, UsageError } from "../../core/errors.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import type { AtomArray } from "../../structure/atom-array.js";

/** Å. */
const INCLUSION_RADIUS = 15;

/** Adds to `counts`, for one atom's pairs with later residues: how many there are, and how many of the four tolerances they keep. */
function addPairs(
  { found, squared }: NeighborGrid,
  count: number,
  atom: number,
  model: Coordinates,
  residues: Rows,
  counts: Float64Array,
): void {
  let pairs = 0;
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const other = found[at];
    if (residues[other] <= residues[atom]) continue;
    const x = model[3 * atom] - model[3 * other];
    const y = model[3 * atom + 1] - model[3 * other + 1];
    const z = model[3 * atom + 2] - model[3 * other + 2];
    const off = Math.abs(Math.sqrt(x * x + y * y + z * z) - Math.sqrt(squared[at]));
    pairs++;
    kept += +(off <= 0.5) + +(off <= 1) + +(off <= 2) + +(off <= 4);
  }
  counts[0] += pairs;
  counts[1] += kept;
}

/** NaN if no two residues are near. An atom of the model that has no position keeps no distance. */
export function lddtOfPoints(reference: Coordinates, model: Coordinates, residues: Rows): number {
  const grid = new NeighborGrid(reference, INCLUSION_RADIUS);
  const counts = new Float64Array(2);
  for (let atom = 0; atom < residues.length; atom++)
    addPairs(grid, grid.find(reference, atom), atom, model, residues, counts);
  return counts[1] / (4 * counts[0]);
}

/** From 0 to 1, for the same atoms in the same order: the share of distances up to 15 Å between residues that hold within 0.5, 1, 2 and 4 Å. */
export function lddt(reference: AtomArray, model: AtomArray): number {
  if (reference.length !== model.length)
    throw new UsageError({
      code: "complex/uneven",
      problem: `the reference has ${reference.length} atoms, and the model ${model.length}`,
      fix: "Pair them with fixMismatchedAtoms, or use scoreModel.",
    });
  const score = lddtOfPoints(reference.coord, model.coord, reference.residueIndex);
  if (!Number.isNaN(score)) return score;
  throw new AtomloomError({
    code: "complex/too-few",
    problem: `no two residues lie within ${INCLUSION_RADIUS} Å`,
    fix: "Give a larger structure.",
  });
}
