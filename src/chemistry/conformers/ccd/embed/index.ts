// A base conformer for a molecule that has no stored coordinates. The work is bounded by counts of atoms, tries and steps,
// which give the same answer on every machine, as a limit on time would not.
import { BoundedCache } from "../../../../core/collections.js";
import { Rng } from "../../../../core/random.js";
import { dihedral } from "../../../../geometry/frames.js";
import { minimize } from "../../../../geometry/minimize.js";
import type { Coordinates } from "../../../../geometry/motion.js";
import { centroid, distance, gatherPoints, relativeTo } from "../../../../geometry/points.js";
import { type Adjacency, BOND_ORDER, BondType } from "../../../../structure/bonds.js";
import { neighborsIn, topologyOf } from "../../../component.js";
import { ringSizes, type Skeleton } from "../../../skeleton.js";
import { centreSign, doubleSign, type Stereo } from "../../../stereo.js";
import { followLabels } from "../../handedness.js";
import { energyOf, type Field } from "./energy.js";
import { fieldOf, substitutedAcyls } from "./field.js";

export const MOST_HEAVY_ATOMS = 400;
const MOST_TRIES = 12;
/** For a molecule with a saturated ring the lowest in energy of this many is kept, which turns most boats into chairs. */
const CANDIDATES = 4;
/** Å from a covalent bond's ideal length. More means that rings are caught in each other. */
const MOST_STRAIN = 0.15;
const FORCING_WEIGHT = 80;

type Stage = readonly [squeeze: number, hasTorsions: boolean, steps: number];
const STAGES: readonly Stage[] = [
  [0.01, false, 120],
  [1, false, 50],
  [30, true, 200],
];

/** Each atom a random step from a neighbour. */
function randomWalk(adjacency: Adjacency, rng: Rng): Float64Array {
  const count = adjacency.starts.length - 1;
  const x = new Float64Array(4 * count);
  const parents = new Map<number, number>();
  for (let root = 0; root < count; root++) {
    if (parents.has(root)) continue;
    const queue = [root];
    parents.set(root, Math.max(0, root - 1));
    for (const atom of queue) {
      const reach = atom === root ? 8 : 2.5;
      for (let axis = 0; axis < 4; axis++)
        x[4 * atom + axis] = x[4 * (parents.get(atom) ?? 0) + axis] + reach * (rng.uniform() - 0.5);
      for (const next of neighborsIn(adjacency, atom).filter((other) => !parents.has(other))) {
        parents.set(next, atom);
        queue.push(next);
      }
    }
  }
  return x;
}

function isSound(skeleton: Skeleton, stereo: Stereo, { lengths }: Field, coord: Coordinates): boolean {
  const heavy = gatherPoints(coord, skeleton.slots);
  return (
    [...skeleton.component.bonds].every(
      ([a, b, type], bond) =>
        Math.abs(distance(coord, a, b) - lengths.values[2 * bond]) < (BOND_ORDER[type] > 0 ? MOST_STRAIN : 0.5),
    ) &&
    stereo.centres.every(([atom, sign]) => sign === 0 || centreSign(skeleton, heavy, atom) === sign) &&
    stereo.doubles.every(([bond, sign]) => sign * doubleSign(skeleton, heavy, bond) >= 0)
  );
}

interface Candidate {
  readonly coord: Coordinates;
  readonly energy: number;
}

/** Takes the four-dimensional points `x` through the stages. */
function relax(field: Field, x: Float64Array, stages: readonly Stage[]): Candidate {
  let energy = 0;
  for (const [squeeze, hasTorsions, steps] of stages)
    energy = minimize((at, gradient) => energyOf(field, squeeze, hasTorsions, at, gradient), x, steps, 1e-4);
  return { coord: new Float32Array(x.filter((_, at) => at % 4 !== 3)), energy };
}

function hasCisAcyl(skeleton: Skeleton, coord: Coordinates): boolean {
  return substitutedAcyls(skeleton).some(([a, b, c, d]) => Math.abs(dihedral(coord, a, b, c, d)) > Math.PI / 2);
}

/** Null if this start gives no sound conformer. */
function fromStart(skeleton: Skeleton, stereo: Stereo, field: Field, x: Float64Array): Candidate | null {
  const found = relax(field, x, STAGES);
  if (!isSound(skeleton, stereo, field, found.coord)) return null;
  if (!hasCisAcyl(skeleton, found.coord)) return found;
  // An amide that lands cis is held there by its own barrier, and no draw turns it. A ring may leave it no choice.
  const lastStage = STAGES.slice(-1);
  relax(fieldOf(skeleton, stereo, FORCING_WEIGHT), x, lastStage);
  const turned = relax(field, x, lastStage);
  return isSound(skeleton, stereo, field, turned.coord) ? turned : found;
}

function generate(skeleton: Skeleton, stereo: Stereo): Coordinates | null {
  const field = fieldOf(skeleton, stereo);
  const rng = Rng.fromSeed(0);
  const isPuckered = ringSizes(skeleton).some(
    (size, bond) => size > 5 && skeleton.bonds.types[bond] === BondType.SINGLE,
  );
  const found: Candidate[] = [];
  for (let attempt = 0; attempt < MOST_TRIES && found.length < (isPuckered ? CANDIDATES : 1); attempt++) {
    const candidate = fromStart(skeleton, stereo, field, randomWalk(topologyOf(skeleton.component).adjacency, rng));
    if (candidate) found.push(candidate);
  }
  const [best] = found.sort((a, b) => a.energy - b.energy);
  return best ? relativeTo(best.coord, centroid(best.coord)) : null;
}

const embedded = new BoundedCache<string, Coordinates | null>(512);

/**
 * Coordinates for all of the component's atoms; null if it is too large, or does not embed with sound bonds and the right
 * stereochemistry. Where `stereo` has no sign, the R and S labels tell.
 */
export function embedComponent(skeleton: Skeleton, stereo: Stereo): Coordinates | null {
  const { elements, bonds, flags } = skeleton.component;
  if (skeleton.elements.length > MOST_HEAVY_ATOMS || skeleton.elements.includes(0)) return null;
  const key = [elements, bonds.pairs, bonds.types, flags, stereo.centres, stereo.doubles].join(";");
  return embedded.get(key, () => generate(skeleton, followLabels(skeleton, stereo)));
}

/** The same for the skeleton's atoms. */
export function embed(skeleton: Skeleton, stereo: Stereo): Coordinates | null {
  const coord = embedComponent(skeleton, stereo);
  return coord && gatherPoints(coord, skeleton.slots);
}
