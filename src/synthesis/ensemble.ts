// The mean, spread and medoid of an ensemble.
import { UsageError } from "../core/errors.js";
import { fitPoints, rmsdAfter } from "../geometry/fit.js";
import { type Coordinates, IDENTITY, moved } from "../geometry/motion.js";
import { type Ensemble, membersOf } from "./batch.js";

/** The mean of an ensemble, and its spread. */
export interface EnsembleAnalysis {
  /** [atoms, 3] */
  readonly avgCoords: Float32Array;
  /** Each structure's RMSD to those over all atoms, in Å, and their mean, which is NaN if there is none. */
  readonly rmsds: readonly number[];
  readonly avgRmsd: number;
  /** The structure with the least sum of RMSDs to the others; of equals the first, and −1 of none. */
  readonly medoidIndex: number;
}

/** Å. Less than this is rounding. */
const SETTLED = 1e-5;
const MOST_ROUNDS = 50;

function meanOf(coords: readonly Coordinates[], size: number): Float32Array {
  const sums = new Float64Array(size);
  for (const coord of coords) for (let at = 0; at < size; at++) sums[at] += coord[at];
  return Float32Array.from(sums, (sum) => sum / coords.length);
}

function medoidOf(coords: readonly Coordinates[], superimpose: boolean): number {
  const sums = new Float64Array(coords.length);
  for (let i = 0; i < coords.length; i++) {
    for (let j = 0; j < i; j++) {
      const rmsd = superimpose ? fitPoints(coords[i], coords[j]).rmsd : rmsdAfter(IDENTITY, coords[i], coords[j]);
      sums[i] += rmsd;
      sums[j] += rmsd;
    }
  }
  const least = sums.reduce((a, b) => Math.min(a, b), Infinity);
  return sums.findIndex((sum) => sum <= least + SETTLED * coords.length);
}

/** With `superimpose`, all are fitted on the medoid and then on their mean, until that settles. The time grows with the count squared. */
export function analyzeEnsemble(ensemble: Ensemble, { superimpose = true } = {}): EnsembleAnalysis {
  const { atoms, coords: given } = membersOf(ensemble);
  if (atoms.length === 0 || given.some((coord) => coord.includes(Number.NaN)))
    throw new UsageError({
      code: "ensemble/unresolved",
      problem: atoms.length === 0 ? "there are no atoms" : "some atoms have no position",
      fix: "Select the resolved atoms first.",
    });
  const medoidIndex = medoidOf(given, superimpose);
  let coords = given;
  let avgCoords = meanOf(superimpose ? given.slice(medoidIndex, medoidIndex + 1) : given, 3 * atoms.length);
  for (let round = 0, step = Infinity; superimpose && step > SETTLED && round < MOST_ROUNDS; round++) {
    const target = avgCoords;
    coords = given.map((coord) => moved(fitPoints(coord, target).motion, coord));
    avgCoords = meanOf(coords, target.length);
    step = rmsdAfter(IDENTITY, avgCoords, target);
  }
  const rmsds = coords.map((coord) => rmsdAfter(IDENTITY, coord, avgCoords));
  return { avgCoords, rmsds, avgRmsd: rmsds.reduce((sum, rmsd) => sum + rmsd, 0) / rmsds.length, medoidIndex };
}
