// Fresh conformers from one base conformer, by puckering its rings and turning its rotatable bonds. Lengths and handedness stay.

import { Rng } from "../../../core/random.js";
import { dihedral } from "../../../geometry/frames.js";
import { type Coordinates, movePoints, turnAbout } from "../../../geometry/motion.js";
import { angle, squaredDistance } from "../../../geometry/points.js";
import { BondType } from "../../../structure/bonds.js";
import { Element, IS_METAL } from "../../../structure/elements.js";
import { neighborsIn, reachable } from "../../component.js";
import { degreeOf, type Graph, isUnsaturated, neighborsOf, ringSizes } from "../../skeleton.js";
import { flexibleRings, withPucker } from "./puckers.js";

const DEGREE = Math.PI / 180;
/** A turn that clashes is drawn again this often, and then not made. */
const TRIES = 4;
/** Atoms four or more bonds apart stay this far apart, in Å, or as far as in the base if that is less. */
const CONTACT = 3;
const HYDROGEN_BOND_CONTACT = 2.6;
/** How many sets of ring shapes a molecule has. Each is made once, when it is first drawn. */
const PUCKERS = 32;

/** The torsion is `first` + k·(2π / `wells`) + N(0, `spread`²); with no wells it is uniform. */
interface Wells {
  readonly wells: number;
  readonly first: number;
  readonly spread: number;
}

const STAGGERED: Wells = { wells: 3, first: 60 * DEGREE, spread: 10 * DEGREE };
const CONJUGATED: Wells = { wells: 2, first: 0, spread: 25 * DEGREE };
const FREE: Wells = { wells: 0, first: 0, spread: 0 };

interface Rotor {
  /** The axis runs from `fixed` to `pivot`. */
  readonly fixed: number;
  readonly pivot: number;
  /** The atoms beyond the pivot, and those on the other side. */
  readonly moving: Int32Array;
  readonly still: Int32Array;
  /** The torsion in the base, which other rotors do not change. */
  readonly torsion: number;
  readonly shape: Wells;
}

/** The C–N of an amide or guanidine, or the C–O of an ester. */
function isResonant(graph: Graph, carbon: number, other: number): boolean {
  const { elements } = graph;
  if (elements[carbon] !== Element.C || (elements[other] !== Element.N && elements[other] !== Element.O)) return false;
  return neighborsOf(graph, carbon).some(({ atom, type }) => type === BondType.DOUBLE && elements[atom] !== Element.C);
}

function isPlanar(graph: Graph, atom: number): boolean {
  if (isUnsaturated(graph, atom)) return true;
  return (
    graph.elements[atom] === Element.N && neighborsOf(graph, atom).some((other) => isUnsaturated(graph, other.atom))
  );
}

function findRotors(graph: Graph, base: Coordinates): Rotor[] {
  const { adjacency, elements } = graph;
  return [...graph.bonds].flatMap(([a, b, type], bond) => {
    if (type !== BondType.SINGLE || [a, b].some((atom) => degreeOf(graph, atom) < 2 || IS_METAL[elements[atom]]))
      return [];
    if (ringSizes(graph)[bond] > 0 || isResonant(graph, a, b) || isResonant(graph, b, a)) return [];
    const [fixed, pivot] = 2 * reachable(adjacency, b, a).length <= elements.length ? [a, b] : [b, a];
    const [before, after] = [
      [fixed, pivot],
      [pivot, fixed],
    ].map(([end, other]) => Math.min(...neighborsIn(adjacency, end).filter((atom) => atom !== other)));
    // Beside a triple bond there is no torsion to speak of.
    if (angle(base, before, fixed, pivot) > 160 * DEGREE || angle(base, fixed, pivot, after) > 160 * DEGREE) return [];
    const side = reachable(adjacency, pivot, fixed);
    const planarEnds = Number(isPlanar(graph, a)) + Number(isPlanar(graph, b));
    return [
      {
        fixed,
        pivot,
        moving: Int32Array.from(side.slice(1)),
        still: Int32Array.from(elements.keys()).filter((atom) => atom !== fixed && !side.includes(atom)),
        torsion: dihedral(base, before, fixed, pivot, after),
        shape: [STAGGERED, FREE, CONJUGATED][planarEnds],
      },
    ];
  });
}

/** [atoms, atoms] squared distances below which a pair clashes; 0 for pairs within three bonds. */
function clashLimits({ elements, adjacency }: Graph, base: Coordinates): Float32Array {
  const count = elements.length;
  const isPolar = (atom: number): boolean => elements[atom] === Element.N || elements[atom] === Element.O;
  const limits = new Float32Array(count * count);
  for (let a = 0; a < count; a++) {
    for (let b = 0; b < count; b++) {
      const contact = isPolar(a) && isPolar(b) ? HYDROGEN_BOND_CONTACT : CONTACT;
      limits[a * count + b] = Math.min(contact * contact, 0.99 * squaredDistance(base, a, base, b));
    }
    for (const one of neighborsIn(adjacency, a)) {
      for (const two of neighborsIn(adjacency, one)) {
        for (const near of [two, ...neighborsIn(adjacency, two)]) limits[a * count + near] = 0;
      }
    }
  }
  return limits;
}

export class TorsionSampler {
  readonly #rotors: readonly Rotor[];
  readonly #limits: Float32Array;
  readonly #coord: Float32Array;
  readonly #trial: Float32Array;
  readonly #turn = new Float64Array(12);
  readonly #rings: readonly number[][];
  readonly #puckered: Coordinates[] = [];

  constructor(
    private readonly graph: Graph,
    readonly base: Coordinates,
  ) {
    this.#rotors = findRotors(graph, base);
    this.#rings = flexibleRings(graph);
    this.#limits = this.#rotors.length + this.#rings.length > 0 ? clashLimits(graph, base) : new Float32Array();
    this.#coord = new Float32Array(base.length);
    this.#trial = new Float32Array(base.length);
  }

  #isClear(coord: Coordinates): boolean {
    const count = coord.length / 3;
    for (let a = 0; a < count; a++)
      for (let b = 0; b < a; b++) if (squaredDistance(coord, a, coord, b) < this.#limits[a * count + b]) return false;
    return true;
  }

  /** The base with the ring shapes of this number. A shape that clashes is drawn again, and then not taken. */
  #pucker(number: number): Coordinates {
    const rng = Rng.fromSeed(number);
    return this.#rings.reduce((coord: Coordinates, ring) => {
      for (let attempt = 0; attempt < TRIES; attempt++) {
        const trial = withPucker(this.graph, coord, ring, rng);
        if (this.#isClear(trial)) return trial;
      }
      return coord;
    }, this.base);
  }

  /** Turns the rotor's moving atoms into `#trial`, and says whether they are clear of the rest. */
  #fits({ fixed, pivot, moving, still }: Rotor, by: number): boolean {
    const coord = this.#coord;
    const trial = this.#trial;
    const count = coord.length / 3;
    turnAbout(coord, fixed, pivot, by, this.#turn);
    for (let at = 0; at < moving.length; at++) {
      const atom = moving[at];
      movePoints(this.#turn, coord, atom, atom + 1, trial, atom);
      for (let other = 0; other < still.length; other++) {
        if (squaredDistance(trial, atom, coord, still[other]) < this.#limits[atom * count + still[other]]) return false;
      }
    }
    return true;
  }

  /** A new conformer, valid until the next call. It is free of clashes after every turn, so it is at the end. */
  sample(rng: Rng): Coordinates {
    const coord = this.#coord;
    if (this.#rings.length === 0) coord.set(this.base);
    else {
      const number = rng.integer(PUCKERS);
      this.#puckered[number] ??= this.#pucker(number);
      coord.set(this.#puckered[number]);
    }
    for (const rotor of this.#rotors) {
      const { wells, first, spread } = rotor.shape;
      for (let attempt = 0; attempt < TRIES; attempt++) {
        const target =
          wells === 0
            ? 2 * Math.PI * rng.uniform()
            : first + (2 * Math.PI * rng.integer(wells)) / wells + spread * rng.normal();
        if (!this.#fits(rotor, target - rotor.torsion)) continue;
        for (let at = 0; at < rotor.moving.length; at++) {
          for (let i = 3 * rotor.moving[at], end = i + 3; i < end; i++) coord[i] = this.#trial[i];
        }
        break;
      }
    }
    return coord;
  }
}
