// Bonds and their orders from coordinates alone, for a molecule that nothing defines.

import { dihedral } from "../geometry/frames.js";
import type { Coordinates } from "../geometry/motion.js";
import { NeighborGrid } from "../geometry/neighbor-grid.js";
import { angle, distance, handedness } from "../geometry/points.js";
import { Bonds, BondType } from "../structure/bonds.js";
import { covalentRadius, Element, IS_METAL } from "../structure/elements.js";
import { Demand, pairAtoms } from "./kekulize.js";
import { type Graph, graphOf, neighborsOf, smallestRings } from "./skeleton.js";
import { hydrogensToFill } from "./valence.js";

const { H, C, N, O, P, S } = Element;
const DEGREES = Math.PI / 180;
/** Å over the sum of covalent radii. */
const TOLERANCE = 0.4;
const MOST_NEIGHBORS = new Map<number, number>([
  [H, 1],
  [C, 4],
  [N, 4],
  [O, 2],
  [Element.F, 1],
]);

/** Single bonds between atoms that touch, the closest first, as far as each has room. Bonds to metals are coordination. */
export function bondsByDistance(elements: Readonly<Int8Array>, coord: Coordinates): Bonds {
  const radii = Array.from(elements, covalentRadius);
  const grid = new NeighborGrid(coord, 2 * radii.reduce((a, b) => Math.max(a, b), 0) + TOLERANCE);
  const touching: [a: number, b: number, excess: number][] = [];
  for (let a = 0; a < elements.length; a++) {
    grid.forEach(coord, a, (b) => {
      const excess = distance(coord, a, b) - radii[a] - radii[b];
      const isPair = b > a && elements[a] > 0 && elements[b] > 0 && elements[a] + elements[b] > 2 * H;
      if (isPair && excess <= TOLERANCE && distance(coord, a, b) > 0.5) touching.push([a, b, excess]);
    });
  }
  const room = Array.from(elements, (element) => MOST_NEIGHBORS.get(element) ?? 6);
  const found = touching
    .sort((first, second) => first[2] - second[2])
    .flatMap(([a, b]): [number, number, number][] => {
      const metals = IS_METAL[elements[a]] + IS_METAL[elements[b]];
      if (metals > 0)
        return metals === 1 && elements[a] !== H && elements[b] !== H ? [[a, b, BondType.COORDINATION]] : [];
      if (room[a] === 0 || room[b] === 0) return [];
      room[a]--;
      room[b]--;
      return [[a, b, BondType.SINGLE]];
    });
  return Bonds.from(found.sort((first, second) => first[0] - second[0] || first[1] - second[1]));
}

/** The longest double bond, or bond of an aromatic ring, between two elements, the lighter first. */
const LONGEST_DOUBLE: Readonly<Record<string, number>> = {
  [`${C} ${C}`]: 1.45,
  [`${C} ${N}`]: 1.41,
  [`${C} ${O}`]: 1.3,
  [`${C} ${S}`]: 1.73,
  [`${N} ${N}`]: 1.39,
  [`${N} ${O}`]: 1.29,
};
const LONGEST_TRIPLE = 1.25;

class Perception {
  readonly types: Uint8Array;
  readonly charges: Int8Array;
  readonly #rings: readonly (readonly number[])[];

  constructor(
    private readonly graph: Graph,
    private readonly coord: Coordinates,
    charges: Readonly<Int8Array>,
  ) {
    this.types = graph.bonds.types.slice();
    this.charges = charges.slice();
    this.#rings = smallestRings(graph);
  }

  /** Nearest first. */
  around(atom: number): ReturnType<typeof neighborsOf> {
    return neighborsOf(this.graph, atom).sort((a, b) => this.length(a.bond) - this.length(b.bond));
  }

  ends(bond: number): [number, number] {
    return [this.graph.bonds.pairs[2 * bond], this.graph.bonds.pairs[2 * bond + 1]];
  }

  length(bond: number): number {
    return distance(this.coord, ...this.ends(bond));
  }

  /** Anions last, since they keep their single bonds. */
  terminals(atom: number, element: number): ReturnType<typeof neighborsOf> {
    return this.around(atom)
      .filter((other) => this.graph.elements[other.atom] === element && this.around(other.atom).length === 1)
      .sort((a, b) => this.charges[b.atom] - this.charges[a.atom]);
  }

  isFree(atom: number): boolean {
    return this.around(atom).every(({ bond }) => this.types[bond] === BondType.SINGLE);
  }

  /** No torsion of its smallest ring is above 12°. */
  inFlatRing(bond: number): boolean {
    const ring = this.#rings[bond];
    const isFlat = (ringBond: number): boolean => {
      const [b, c] = this.ends(ringBond);
      const [a, d] = [b, c].map((end) =>
        this.around(end).find((next) => next.bond !== ringBond && ring.includes(next.bond)),
      );
      return !!a && !!d && Math.abs(dihedral(this.coord, a.atom, b, c, d.atom)) < 12 * DEGREES;
    };
    return ring.length >= 5 && ring.length <= 7 && ring.every(isFlat);
  }

  /** Its neighbours lie as a double bond would have them. */
  isTrigonal(atom: number): boolean {
    const [a, b, c, d] = this.around(atom);
    if (d) return false;
    if (c) return Math.abs(handedness(this.coord, atom, a.atom, b.atom, c.atom)) < 0.35;
    return !b || this.#rings[a.bond].length > 0 || angle(this.coord, a.atom, atom, b.atom) > 108 * DEGREES;
  }

  isLinear(atom: number): boolean {
    const [a, b, c] = this.around(atom);
    return !c && (!b || angle(this.coord, a.atom, atom, b.atom) > 155 * DEGREES);
  }

  /** Groups whose orders follow from their shape: oxo acids, nitro, azide, triple bonds and cumulenes. */
  settleGroups(atom: number): void {
    const { elements } = this.graph;
    const element = elements[atom];
    const neighbors = this.around(atom);
    const oxygens = this.terminals(atom, O);
    const raise = (bonds: readonly { bond: number }[]): void => {
      for (const { bond } of bonds) this.types[bond] = BondType.DOUBLE;
    };
    if (element === P && neighbors.length === 4) raise([...oxygens, ...this.terminals(atom, S)].slice(0, 1));
    else if (element >= S && !IS_METAL[element] && neighbors.length > 2) raise(oxygens.slice(0, neighbors.length - 2));
    else if (element === N && oxygens.length >= 2) {
      raise(oxygens.slice(0, 1));
      for (const other of oxygens.slice(1)) this.charges[other.atom] = -1;
    } else if ((element === C || element === N) && neighbors.length === 2 && this.isLinear(atom) && this.isFree(atom)) {
      const [near, far] = neighbors;
      const isAzide = neighbors.every((other) => elements[other.atom] === N) && element === N;
      if (isAzide) this.charges[near.atom] = -1;
      if (isAzide || (this.length(far.bond) < 1.34 && elements[near.atom] !== H && this.length(near.bond) > 1.17))
        raise(neighbors);
      else {
        const triple = neighbors.find(
          (other) => elements[other.atom] !== H && this.length(other.bond) < LONGEST_TRIPLE,
        );
        if (triple && this.isLinear(triple.atom)) this.types[triple.bond] = BondType.TRIPLE;
      }
    } else if (
      element === C &&
      neighbors.length === 1 &&
      this.length(neighbors[0].bond) < 1.18 &&
      elements[neighbors[0].atom] === N
    )
      this.types[neighbors[0].bond] = BondType.TRIPLE;
  }

  canBeDouble(bond: number): boolean {
    const ends = this.ends(bond);
    const [low, high] = ends.map((atom) => this.graph.elements[atom]).sort((a, b) => a - b);
    const hasRoom = (atom: number): boolean =>
      this.charges[atom] >= 0 &&
      this.isFree(atom) &&
      this.isTrigonal(atom) &&
      (this.graph.elements[atom] < O || this.around(atom).length === 1);
    // In a chain only a true double bond is this short, where in a flat ring all bonds are alike.
    let slack = high === O || high === S ? 0 : -0.04;
    if (this.inFlatRing(bond)) slack = 0.03;
    return this.length(bond) < LONGEST_DOUBLE[`${low} ${high}`] + slack && ends.every(hasRoom);
  }

  pairUp(): void {
    const { elements } = this.graph;
    const open = (): number[] =>
      [...this.types.keys()].filter((bond) => this.canBeDouble(bond)).sort((a, b) => this.length(a) - this.length(b));
    for (const bond of open()) {
      const isOxo =
        this.ends(bond).some((atom) => elements[atom] >= O) && this.ends(bond).some((atom) => elements[atom] === C);
      if (isOxo && this.canBeDouble(bond)) this.types[bond] = BondType.DOUBLE;
    }
    // A nitrogen with three neighbours takes a double bond, and a charge, only if a carbon finds no other.
    for (const mostNeighbors of [2, 3]) {
      const bonds = open();
      const demands = Array.from(elements, (element, atom): number => {
        if (element === C || this.charges[atom] > 0) return Demand.REQUIRED;
        const neighbors = this.around(atom);
        if (neighbors.length > mostNeighbors) return Demand.NONE;
        const isAzo =
          element === N &&
          neighbors.length === 2 &&
          neighbors.some(({ bond }) => this.length(bond) < 1.32 && bonds.includes(bond));
        return isAzo &&
          neighbors.every((other) => elements[other.atom] !== H) &&
          neighbors.some((other) => elements[other.atom] === N)
          ? Demand.REQUIRED
          : Demand.OPTIONAL;
      });
      const partners = pairAtoms(
        demands,
        bonds.map((bond) => this.ends(bond)),
      );
      for (const bond of bonds)
        if (partners[this.ends(bond)[0]] === this.ends(bond)[1]) this.types[bond] = BondType.DOUBLE;
    }
    // A flat carbon that is left over is a carbonyl, however loosely its oxygen was refined.
    for (const [atom, element] of elements.entries()) {
      const isLeftOver = element === C && this.around(atom).length === 3 && this.isTrigonal(atom) && this.isFree(atom);
      if (!isLeftOver) continue;
      const [oxygen] = this.terminals(atom, O);
      if (oxygen) this.types[oxygen.bond] = BondType.DOUBLE;
    }
  }
}

/** The bonds with likely orders, from lengths and angles, and the stated charges with those that the orders imply. */
export function ordersByGeometry(
  elements: Readonly<Int8Array>,
  bonds: Bonds,
  coord: Coordinates,
  stated: Readonly<Int8Array> = new Int8Array(elements.length),
): { bonds: Bonds; charges: Int8Array } {
  const touchesMetal = (bond: number): boolean =>
    IS_METAL[elements[bonds.pairs[2 * bond]]] + IS_METAL[elements[bonds.pairs[2 * bond + 1]]] > 0;
  const covalent = Bonds.from(
    [...bonds.filter((bond) => !touchesMetal(bond))].map(([a, b]) => [a, b, BondType.SINGLE]),
  );
  const perception = new Perception(graphOf(elements, covalent), coord, stated);
  for (let atom = 0; atom < elements.length; atom++) perception.settleGroups(atom);
  perception.pairUp();
  const { types, charges } = perception;
  for (let atom = 0; atom < elements.length; atom++) {
    const valence = perception.around(atom).reduce((sum, { bond }) => sum + types[bond], 0);
    if (elements[atom] === N && hydrogensToFill(N, 0, valence) < 0) charges[atom] = 1;
  }
  const metallic = [...bonds.filter(touchesMetal)].map(([a, b]): [number, number, number] => [
    a,
    b,
    BondType.COORDINATION,
  ]);
  return { bonds: Bonds.from([...new Bonds(covalent.pairs, types), ...metallic]), charges };
}
