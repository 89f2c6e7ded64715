// trRosetta's 6D orientations (Yang and others, 2020).

import { aminoAcidMask } from "../analysis/filters.js";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { maskToRows, type Rows, textAt } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { LIMITS, limitFault } from "../core/limits.js";
import { Tensor } from "../core/tensor.js";
import { placeAfter, writeFrame } from "../geometry/frames.js";
import type { Coordinates } from "../geometry/motion.js";
import { hasPosition } from "../geometry/points.js";
import { fillOrientations } from "../kernels/orientations.js";
import { AtomArray } from "../structure/atom-array.js";
import { findAtom, residuesWith } from "../structure/residues.js";
import { type Ensemble, membersOf } from "./batch.js";
import { isDType } from "./notation.js";

const RADIANS = Math.PI / 180;
/** After N, C and CA, for an L and for a D residue. */
const VIRTUAL_CB = [1, -1].map((side) => [1.522, 110.1 * RADIANS, side * 122.66 * RADIANS] as const);

/** In Å and degrees, for row i and column j. They are 0 on the diagonal, and for a residue that lacks an atom. */
export interface PairOrientations {
  /** CBi–CBj */
  readonly dist: Tensor<"F32">;
  /** The torsion CAi-CBi-CBj-CAj. */
  readonly omega: Tensor<"F32">;
  /** The torsion Ni-CAi-CBi-CBj. */
  readonly theta: Tensor<"F32">;
  /** The angle CAi-CBi-CBj. */
  readonly phi: Tensor<"F32">;
}

/** From any coordinates of these atoms to [residues, 3, 3]: N, CA and a real or virtual CB, or NaN. A residue may be −1. */
export function orientationPoints(atoms: AtomArray, residues: Rows): (coord: Coordinates) => Float32Array {
  const names = atoms.get("atom_name");
  const resNames = atoms.perResidue("res_name");
  const codes = ["N", "CA", "CB", "C"].map((name) => names.values.indexOf(name));
  const rows = new Int32Array(4 * residues.length).fill(-1);
  const isD = new Uint8Array(residues.length);
  for (const [at, residue] of residues.entries()) {
    if (residue < 0) continue;
    for (let slot = 0; slot < 4; slot++)
      rows[4 * at + slot] = findAtom(names.codes, atoms.residueStarts, residue, codes[slot]);
    isD[at] = +isDType(openCcd().get(textAt(resNames, residue))?.type);
  }
  const backbone = new Float32Array(12);
  return (coord) => {
    const points = new Float32Array(9 * residues.length).fill(Number.NaN);
    for (let at = 0; at < residues.length; at++) {
      for (let slot = 0; slot < 4; slot++) {
        const row = rows[4 * at + slot];
        for (let axis = 0; axis < 3; axis++) backbone[3 * slot + axis] = row < 0 ? Number.NaN : coord[3 * row + axis];
      }
      if (!hasPosition(backbone, 2)) placeAfter(backbone, 0, 3, 1, 2, VIRTUAL_CB[isD[at]]);
      if (Number.isNaN(backbone[0] + backbone[3] + backbone[6])) continue;
      for (let place = 0; place < 9; place++) points[9 * at + place] = backbone[place];
    }
    return points;
  };
}

function framesOf(points: Coordinates): Float32Array {
  const frames = new Float32Array((12 * points.length) / 9);
  for (let n = 0; 3 * n < points.length; n += 3) writeFrame(points, n + 1, n + 2, n + 2, n, frames, 4 * n);
  return frames;
}

function zeros(shape: readonly number[]): { made: PairOrientations; data: Float32Array[] } {
  const [dist, omega, theta, phi] = [0, 1, 2, 3].map(() => Tensor.zeros("F32", shape));
  return { made: { dist, omega, theta, phi }, data: [dist.data, omega.data, theta.data, phi.data] };
}

/** Rows `from` up to `to`, from what `orientationPoints` gives. */
export function orientRows(points: Coordinates, from = 0, to = points.length / 9): PairOrientations {
  const { made, data } = zeros([to - from, points.length / 9]);
  if (to > from) fillOrientations(framesOf(points), from, to, data, 0);
  return made;
}

function prepare(ensemble: Ensemble) {
  const { atoms, coords } = membersOf(ensemble);
  const residues = maskToRows(residuesWith(atoms, aminoAcidMask(atoms)));
  if (residues.length > 0) return { coords, residues, pointsOf: orientationPoints(atoms, residues) };
  throw new UsageError({ code: "orientations/no-residues", problem: "there is no amino acid", fix: "Give a protein." });
}

/** The pairs of all amino acids, and which those are. */
export interface Orientations extends PairOrientations {
  /** The CB of each row; NaN for a residue that lacks an atom. */
  readonly cb: Tensor<"F32">;
  /** Each row's index among all the residues. */
  readonly residues: Rows;
}

/** [structures, L, L] over the L amino acids of all chains; or [L, L] for an `AtomArray`. */
export function orientations(ensemble: Ensemble): Orientations {
  const { coords, residues, pointsOf } = prepare(ensemble);
  const { length } = residues;
  const first = ensemble instanceof AtomArray ? [] : [coords.length];
  if (16 * coords.length * length ** 2 > LIMITS.exampleBytes)
    throw new UsageError(
      limitFault(
        "exampleBytes",
        `the orientations of ${coords.length} × ${length} residues would take ${((coords.length * length ** 2) / 2 ** 26).toFixed(1)} GiB`,
        "Take them a part at a time, from orientationSlices.",
      ),
    );
  const { made, data } = zeros([...first, length, length]);
  const cb = Tensor.zeros("F32", [...first, length, 3]);
  for (const [structure, coord] of coords.entries()) {
    const points = pointsOf(coord);
    fillOrientations(framesOf(points), 0, length, data, structure * length ** 2);
    for (let at = 0; at < length; at++)
      for (let axis = 0; axis < 3; axis++) cb.data[3 * (structure * length + at) + axis] = points[9 * at + 6 + axis];
  }
  return { ...made, cb, residues };
}

/** The same in bounded memory: [rows, L] at a time, from `row` of one structure, with at most `pairs` pairs or else one row. */
export function* orientationSlices(
  ensemble: Ensemble,
  { pairs = 2 ** 20 } = {},
): Generator<PairOrientations & { readonly structure: number; readonly row: number }> {
  const { coords, residues, pointsOf } = prepare(ensemble);
  const step = Math.max(1, Math.floor(pairs / residues.length) || 0);
  for (const [structure, coord] of coords.entries()) {
    const points = pointsOf(coord);
    for (let row = 0; row < residues.length; row += step)
      yield { structure, row, ...orientRows(points, row, Math.min(residues.length, row + step)) };
  }
}
