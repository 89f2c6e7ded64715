// Non-covalent interactions, by the distances and angles of PLIP (Salentin and others, 2015) and of Rosetta.

import { groupBy } from "../../../core/collections.js";
import { sequence } from "../../../core/column.js";
import { once } from "../../../core/lazy.js";
import { dihedral } from "../../../geometry/frames.js";
import { NeighborGrid } from "../../../geometry/neighbor-grid.js";
import { angle, distance, dot, gatherPoints, pointAt, type Vector } from "../../../geometry/points.js";
import type { AtomArray } from "../../../structure/atom-array.js";
import { Element, IS_METAL } from "../../../structure/elements.js";
import { DEGREE, Groups, offsetFrom, type Ring } from "./groups.js";

export const INTERACTION_TYPES = [
  "hbond",
  "hydrophobic",
  "pistacking",
  "pication",
  "saltbridge",
  "halogen",
  "metal",
] as const;
export type InteractionType = (typeof INTERACTION_TYPES)[number];

/** The donor, cation, ring, halogen or metal comes first. `kind` is 1, but 3 for parallel rings and 4 for perpendicular. */
export type Interaction = readonly [first: number, second: number, kind: number];

export interface InteractionOptions {
  readonly hbond_model: "rosetta" | "plip";
  readonly inter_chain_only: boolean;
}

const PARALLEL = 3;
const PERPENDICULAR = 4;
const HALOGENS: readonly number[] = [Element.CL, Element.BR, Element.I];
const POLAR: readonly number[] = [Element.N, Element.O, Element.S];
/** Å */
const REACH = {
  hbond: 4.1,
  hydrophobic: 4,
  pistacking: 5.5,
  pication: 6,
  saltbridge: 5.5,
  halogen: 4,
  metal: 3,
  offset: 2,
} as const;

const isWithin = (radians: number, degrees: number, tolerance: number): boolean =>
  Math.abs(radians / DEGREE - degrees) <= tolerance;
const joined = (a: readonly number[], b: readonly number[], kind: number): Interaction[] =>
  a.flatMap((i) => b.map((j): Interaction => [i, j, kind]));

export class InteractionFinder {
  readonly groups: Groups;
  readonly rings = once(() => this.groups.rings());

  constructor(
    private readonly atoms: AtomArray,
    private readonly options: InteractionOptions,
  ) {
    this.groups = new Groups(atoms);
  }

  #areApart(a: number, b: number, mayShareResidue = false): boolean {
    const { chainIndex, residueIndex } = this.atoms;
    return this.options.inter_chain_only
      ? chainIndex[a] !== chainIndex[b]
      : a !== b && (mayShareResidue || residueIndex[a] !== residueIndex[b]);
  }

  #where(test: (atom: number) => boolean): Int32Array {
    return sequence(this.atoms.length).filter(test);
  }

  #ofElements(wanted: readonly number[]): Int32Array {
    return this.#where((atom) => wanted.includes(this.groups.graph.elements[atom]));
  }

  /** Those within the radius that are not one or two bonds apart, sorted. */
  #pairs(firsts: Int32Array, seconds: Int32Array, radius: number, mayShareResidue = false): Interaction[] {
    const grid = new NeighborGrid(gatherPoints(this.atoms.coord, seconds), radius);
    const found: Interaction[] = [];
    for (const a of firsts) {
      const bonded = this.groups.heavyNeighbors(a).flatMap((other) => [other, ...this.groups.heavyNeighbors(other)]);
      grid.forEach(this.atoms.coord, a, (at) => {
        if (this.#areApart(a, seconds[at], mayShareResidue) && !bonded.includes(seconds[at]))
          found.push([a, seconds[at], 1]);
      });
    }
    return found.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  }

  /** The angle at the hydrogen, if this is a hydrogen bond; else NaN. */
  #straightness(donor: number, hydrogen: Vector, acceptor: number): number {
    const { coord } = this.atoms;
    const [base = acceptor] = this.groups.heavyNeighbors(acceptor);
    const D = 0;
    const H = 1;
    const A = 2;
    const B = 3;
    const points = Float32Array.of(
      ...pointAt(coord, donor),
      ...hydrogen,
      ...pointAt(coord, acceptor),
      ...pointAt(coord, base),
    );
    const bend = angle(points, D, H, A);
    if (this.options.hbond_model === "plip")
      return distance(points, D, A) >= 0.5 && bend >= 100 * DEGREE ? bend : Number.NaN;
    const isTwisted = this.groups.isFlat(acceptor) && Math.abs(Math.cos(dihedral(points, B, A, H, D))) < 0.5;
    return distance(points, H, A) <= 3 && bend >= 120 * DEGREE && !(angle(points, B, A, H) < 90 * DEGREE) && !isTwisted
      ? bend
      : Number.NaN;
  }

  hbond(): Interaction[] {
    const { groups } = this;
    const near = this.#pairs(
      this.#ofElements(POLAR),
      this.#where((atom) => groups.isAcceptor(atom)),
      REACH.hbond,
      true,
    );
    return [...groupBy(near, ([donor]) => donor)].flatMap(([donor, pairs]) => {
      const best = groups.hydrogensOf(donor).flatMap((places) =>
        pairs
          .flatMap((pair) => places.map((place) => ({ pair, bend: this.#straightness(donor, place, pair[1]) })))
          .filter(({ bend }) => bend > 0)
          .sort((a, b) => b.bend - a.bend)
          .slice(0, 1),
      );
      return pairs.filter(
        (pair) => best.some((choice) => choice.pair === pair) && groups.signs[donor] * groups.signs[pair[1]] >= 0,
      );
    });
  }

  saltbridge(): Interaction[] {
    const { signs } = this.groups;
    return this.#pairs(
      this.#where((atom) => signs[atom] > 0),
      this.#where((atom) => signs[atom] < 0),
      REACH.saltbridge,
    );
  }

  hydrophobic(): Interaction[] {
    const { coord, residueIndex } = this.atoms;
    const { elements } = this.groups.graph;
    const carbons = this.#ofElements([Element.C]).filter((atom) =>
      this.groups.heavyNeighbors(atom).every((other) => elements[other] === Element.C),
    );
    const stacked = new Set(this.pistacking().flatMap((row) => row.slice(0, 2)));
    const pairs = this.#pairs(carbons, carbons, REACH.hydrophobic).filter(
      ([a, b]) => a < b && !(stacked.has(a) && stacked.has(b)),
    );
    return Array.from(groupBy(pairs, ([a, b]) => `${residueIndex[a]} ${residueIndex[b]}`).values(), (contacts) =>
      contacts.reduce((a, b) => (distance(coord, b[0], b[1]) < distance(coord, a[0], a[1]) ? b : a)),
    );
  }

  /** The rings whose centre is within the radius of a point, in order. */
  #ringsNear(radius: number): (point: Vector) => Ring[] {
    const rings = this.rings();
    const grid = new NeighborGrid(Float32Array.from(rings.flatMap(({ centre }) => centre)), radius);
    return (point) => {
      const found: number[] = [];
      grid.forEach(Float32Array.from(point), 0, (ring) => found.push(ring));
      return found.sort((a, b) => a - b).map((ring) => rings[ring]);
    };
  }

  pistacking(): Interaction[] {
    const near = this.#ringsNear(REACH.pistacking);
    return this.rings().flatMap((ring) =>
      near(ring.centre).flatMap((other) => {
        if (other.atoms[0] <= ring.atoms[0] || !this.#areApart(ring.atoms[0], other.atoms[0])) return [];
        const tilt = Math.acos(Math.min(1, Math.abs(dot(ring.normal, other.normal))));
        let kind = 0;
        if (isWithin(tilt, 0, 30)) kind = PARALLEL;
        else if (isWithin(tilt, 90, 30)) kind = PERPENDICULAR;
        return kind && Math.min(offsetFrom(ring, other.centre), offsetFrom(other, ring.centre)) <= REACH.offset
          ? joined(ring.atoms, other.atoms, kind)
          : [];
      }),
    );
  }

  pication(): Interaction[] {
    const near = this.#ringsNear(REACH.pication);
    return [...this.#where((atom) => this.groups.signs[atom] > 0)].flatMap((cation) => {
      const point = pointAt(this.atoms.coord, cation);
      return near(point).flatMap((ring) =>
        this.#areApart(cation, ring.atoms[0]) && offsetFrom(ring, point) <= REACH.offset
          ? joined(ring.atoms, [cation], 1)
          : [],
      );
    });
  }

  halogen(): Interaction[] {
    const { coord } = this.atoms;
    return this.#pairs(this.#ofElements(HALOGENS), this.#ofElements(POLAR), REACH.halogen).filter(
      ([halogen, acceptor]) =>
        this.groups
          .heavyNeighbors(halogen)
          .some((carbon) => isWithin(angle(coord, carbon, halogen, acceptor), 165, 30)) &&
        this.groups.heavyNeighbors(acceptor).some((base) => isWithin(angle(coord, halogen, acceptor, base), 120, 30)),
    );
  }

  metal(): Interaction[] {
    const { elements } = this.groups.graph;
    return this.#pairs(
      this.#where((atom) => IS_METAL[elements[atom]] === 1),
      this.#ofElements(POLAR),
      REACH.metal,
      true,
    );
  }
}
