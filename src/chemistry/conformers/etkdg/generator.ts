// Conformers by ETKDGv3 (Riniker and Landrum, 2015; Wang, Witek, Landrum and Riniker, 2020), and then UFF if it is asked for.
// The work is bounded by counts of atoms, tries and steps, which give the same answer on every machine.
import { once } from "../../../core/lazy.js";
import type { Rng } from "../../../core/random.js";
import type { Coordinates } from "../../../geometry/motion.js";
import {
  type Bounds,
  type ForceField,
  forceField,
  minimize,
  PairKind,
  PairTable,
  type Points,
  Terms,
} from "../../../kernels/conformer.js";
import type { Skeleton } from "../../skeleton.js";
import type { Stereo } from "../../stereo.js";
import type { EmbeddingRecipe } from "../sampler.js";
import { boundsOf } from "./bounds.js";
import {
  type ChiralVolume,
  chiralVolumes,
  distanceBetween,
  hasHandedness,
  hasSoundCentres,
  hasSoundJunctions,
  hasStatedDoubleBonds,
} from "./checks.js";
import { stiffnessOf } from "./stiffness.js";
import { preferredTorsions } from "./torsion-preferences.js";
import { type TypedMolecule, typedMolecule } from "./typed-molecule.js";
import { flatnessTerms, isFlatCentre, uffField } from "./uff.js";

export const MOST_GENERATED_ATOMS = 200;
const MOST_TRIES = 100;
/** A try costs about the square of the number of atoms, so a large molecule gets this over that square, and at least `FEWEST_TRIES`. */
const TRY_BUDGET = 1_500_000;
const FEWEST_TRIES = 10;

/** In Å. While points are first fitted to the bounds, a pair with a wider range than this is let be. */
const WIDEST_RANGE = 5;
const MOST_MISFIT_PER_ATOM = 0.05;
/** The weights of the springs that keep bonds and angles as the fit left them, give or take `HELD_SLACK` Å, and other pairs in bounds. */
const HELD_WEIGHT = 50;
const HELD_SLACK = 0.01;
const BOUNDS_WEIGHT = 5;
const FLATNESS_WEIGHT = 10;
const STRAIGHTNESS_WEIGHT = 500;
const MOST_BENDING_PER_CENTRE = 0.7;

/** A minimization's most steps, and the force at which it ends sooner. */
type Effort = readonly [steps: number, tolerance: number];

interface Schedule {
  readonly fit: Effort;
  readonly flatten: Effort;
  readonly torsions: Effort;
  readonly uff: Effort | null;
}

/**
 * UFF sets lengths and angles afresh, so the stages before it need only find the basin of each torsion. Its 60 preconditioned steps
 * go as far as RDKit's 200. Without UFF, each stage runs to its end.
 */
const SCHEDULES: Readonly<Record<EmbeddingRecipe, Schedule>> = {
  uff: { fit: [150, 3e-3], flatten: [50, 3e-3], torsions: [50, 1e-2], uff: [60, 1e-2] },
  etkdg: { fit: [400, 1e-3], flatten: [200, 1e-3], torsions: [1200, 1e-3], uff: null },
};

const TORSION_STAGE_STIFFNESS = { bond: 100, angle: 60, plane: 60, floor: 0.5 } as const;

function volumeTerms(volumes: readonly ChiralVolume[], weight: number): Terms {
  const terms = new Terms(volumes.length);
  for (const { corners, least } of volumes) terms.add(corners[0], corners[1], corners[2], corners[3], least, weight);
  return terms;
}

function fitTable({ count, stride, lower, upper }: Bounds): PairTable {
  const table = new PairTable(PairKind.BOUNDS, count);
  for (let a = 1; a < count; a++) {
    for (let b = 0; b < a; b++) {
      const least = lower[a * stride + b];
      const most = upper[a * stride + b];
      if (most - least <= WIDEST_RANGE) table.set(a, b, least * least, 1 / (most * most), 0);
    }
  }
  return table;
}

function springTable({ count, stride, lower, upper }: Bounds): PairTable {
  const table = new PairTable(PairKind.SPRINGS, count);
  for (let a = 1; a < count; a++)
    for (let b = 0; b < a; b++) table.set(a, b, lower[a * stride + b], upper[a * stride + b], BOUNDS_WEIGHT);
  return table;
}

/** The preferred torsions, and each bond's curvature from them. The ends of those torsions are freed in `pairs`. */
function torsionTerms(molecule: TypedMolecule, pairs: PairTable): { torsions: Terms; curvatures: Float64Array } {
  const torsions = new Terms(molecule.bonds.length);
  const curvatures = new Float64Array(molecule.bonds.length).fill(1);
  for (const { bond, atoms, weights } of preferredTorsions(molecule)) {
    for (let n = 1; n < weights.length; n++) curvatures[bond.index] += Math.abs(weights[n]) * n * n;
    torsions.addTorsion(atoms[0].index, atoms[1].index, atoms[2].index, atoms[3].index, weights);
    pairs.set(atoms[0].index, atoms[3].index, 0, 0, 0);
  }
  return { torsions, curvatures };
}

/** The terms that keep sp atoms straight. The angles at sp² atoms are held to their bounds in `pairs`. */
function angleTerms({ angles }: TypedMolecule, { stride, lower, upper }: Bounds, pairs: PairTable): Terms {
  const terms = new Terms(angles.length);
  for (const { vertex, from, to } of angles) {
    const a = from.atom.index;
    const c = to.atom.index;
    if (vertex.hybridization === 1) terms.add(a, vertex.index, c, 0, -1, STRAIGHTNESS_WEIGHT);
    else if (isFlatCentre(vertex)) pairs.set(a, c, lower[a * stride + c], upper[a * stride + c], HELD_WEIGHT);
  }
  return terms;
}

/** The field that turns torsions to their preferred angles. */
function torsionField(molecule: TypedMolecule, bounds: Bounds): ForceField {
  const pairs = springTable(bounds);
  const { torsions, curvatures } = torsionTerms(molecule, pairs);
  return forceField(pairs, {
    torsions,
    angles: angleTerms(molecule, bounds, pairs),
    inversions: flatnessTerms(molecule, FLATNESS_WEIGHT),
    stiffness: stiffnessOf(molecule, TORSION_STAGE_STIFFNESS, curvatures),
  });
}

/** [pairs, 2]: the ends of each bond and of each other angle, which a try holds at the distances that its fit gave them. */
function heldPairs({ bonds, angles }: TypedMolecule): Int32Array {
  const held: number[] = [];
  for (const { ends } of bonds) held.push(ends[0].index, ends[1].index);
  for (const { vertex, from, to } of angles)
    if (vertex.hybridization !== 1 && !isFlatCentre(vertex)) held.push(from.atom.index, to.atom.index);
  return Int32Array.from(held);
}

function hold(held: Int32Array, points: Points, slack: number, pairs: PairTable): void {
  for (let at = 0; at < held.length; at += 2) {
    const distance = distanceBetween(points, held[at], held[at + 1]);
    pairs.set(held[at], held[at + 1], distance - slack, distance + slack, HELD_WEIGHT);
  }
}

export class ConformerGenerator {
  readonly #volumes: readonly ChiralVolume[];
  readonly #fit: ForceField;
  readonly #flatten: ForceField;
  readonly #torsions: ForceField;
  readonly #held: Int32Array;
  readonly #bending: ForceField;
  readonly #uff: () => ForceField;

  private constructor(
    private readonly molecule: TypedMolecule,
    private readonly bounds: Bounds,
  ) {
    this.#volumes = chiralVolumes(molecule);
    const pairs = fitTable(bounds);
    this.#fit = forceField(pairs, { volumes: volumeTerms(this.#volumes, 0.5), flattening: 0.05 });
    this.#flatten = forceField(pairs, { volumes: volumeTerms(this.#volumes, 0.1), flattening: 0.5 });
    this.#torsions = torsionField(molecule, bounds);
    this.#held = heldPairs(molecule);
    this.#bending = forceField(new PairTable(PairKind.SPRINGS, bounds.count), {
      inversions: this.#torsions.inversions,
    });
    this.#uff = once(() => uffField(molecule));
  }

  /** Null for a molecule that is too large, that `typedMolecule` refuses, or whose bounds nothing can meet. */
  static of(skeleton: Skeleton, stereo: Stereo): ConformerGenerator | null {
    const molecule = skeleton.elements.length <= MOST_GENERATED_ATOMS ? typedMolecule(skeleton, stereo) : null;
    const bounds = molecule && boundsOf(molecule);
    return molecule && bounds && new ConformerGenerator(molecule, bounds);
  }

  /** Points that fit the bounds and have the right handedness. With a fourth dimension, a stereocentre can turn inside out on the way. */
  #fitted({ fit, flatten }: Schedule, rng: Rng): Points | null {
    const isChiral = this.#volumes.length > 0;
    const points = this.bounds.drawPoints(isChiral ? 4 : 3, rng);
    if (!(minimize(this.#fit, points, ...fit) < MOST_MISFIT_PER_ATOM * this.bounds.count)) return null;
    if (!hasSoundJunctions(this.molecule, points) || !hasHandedness(this.#volumes, points, 0.8)) return null;
    if (isChiral) minimize(this.#flatten, points, ...flatten);
    for (let fourth = 3; fourth < points.length; fourth += 4) points[fourth] = 0;
    return points;
  }

  /** Moves the points to the preferred torsions, and says whether they are then sound. */
  #turn({ torsions, uff }: Schedule, points: Points): boolean {
    // Preconditioned steps push bonds to the long end of their slack, so they serve only where UFF follows.
    const field = uff ? this.#torsions : { ...this.#torsions, stiffness: null };
    hold(this.#held, points, uff ? 0 : HELD_SLACK, field.pairs);
    minimize(field, points, ...torsions);
    const flatCentres = this.#bending.inversions.count;
    if (!(minimize(this.#bending, points, 0, 0) <= MOST_BENDING_PER_CENTRE * flatCentres)) return false;
    return this.#keepsIsomer(points, 0.8) && hasSoundCentres(this.molecule, this.bounds, points);
  }

  #keepsIsomer(points: Points, share: number): boolean {
    return hasHandedness(this.#volumes, points, share) && hasStatedDoubleBonds(this.molecule, points);
  }

  /** The heavy atoms of a new conformer; null if every try fails. */
  generate(recipe: EmbeddingRecipe, rng: Rng): Coordinates | null {
    const schedule = SCHEDULES[recipe];
    const { count } = this.bounds;
    const tries = Math.min(MOST_TRIES, Math.max(FEWEST_TRIES, TRY_BUDGET / (count * count)));
    for (let attempt = 0; attempt < tries; attempt++) {
      const points = this.#fitted(schedule, rng);
      if (!points || !this.#turn(schedule, points)) continue;
      if (schedule.uff) minimize(this.#uff(), points, ...schedule.uff);
      if (!this.#keepsIsomer(points, 0.2)) continue;
      return points.subarray(0, 4 * this.molecule.heavyCount).filter((_, at) => at % 4 !== 3);
    }
    return null;
  }
}
