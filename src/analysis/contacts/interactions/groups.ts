// What each atom can take part in, from the bonds and charges alone.
import { neighborsIn, valencesOf } from "../../../chemistry/component.js";
import { type Graph, graphOf, isUnsaturated, smallestRings } from "../../../chemistry/skeleton.js";
import { hydrogensToFill } from "../../../chemistry/valence.js";
import { groupBy } from "../../../core/collections.js";
import { gather } from "../../../core/column.js";
import { DisjointSets } from "../../../core/disjoint-sets.js";
import { frameOf } from "../../../geometry/frames.js";
import type { Coordinates } from "../../../geometry/motion.js";
import { moved } from "../../../geometry/motion.js";
import {
  centroid,
  cross,
  direction,
  dot,
  gatherPoints,
  plus,
  pointAt,
  unit,
  type Vector,
} from "../../../geometry/points.js";
import type { AtomArray } from "../../../structure/atom-array.js";
import { Bonds, BondType, isAromaticBond } from "../../../structure/bonds.js";
import { Element, IS_METAL } from "../../../structure/elements.js";

export const DEGREE = Math.PI / 180;
/** Å from a donor to its hydrogen. */
const BOND = 1;

const CHARGED: Readonly<Record<string, readonly [sign: number, ...atoms: string[]]>> = {
  ARG: [1, "NE", "CZ", "NH1", "NH2"],
  LYS: [1, "NZ"],
  HIS: [1, "ND1", "CE1", "NE2"],
  ASP: [-1, "CG", "OD1", "OD2"],
  GLU: [-1, "CD", "OE1", "OE2"],
};

export interface Ring {
  readonly atoms: readonly number[];
  readonly centre: Vector;
  readonly normal: Vector;
}

export class Groups {
  /** Without the bonds to metals. */
  readonly graph: Graph;
  /** 1, −1 or 0 for each atom. */
  readonly signs: Int8Array;
  readonly #implied: Int8Array;

  constructor(readonly atoms: AtomArray) {
    const elements = atoms.get("atomic_number");
    const charges = atoms.get("charge");
    const { pairs, types } = atoms.bonds;
    const isCovalent = (bond: number): boolean =>
      types[bond] !== BondType.COORDINATION &&
      !IS_METAL[elements[pairs[2 * bond]]] &&
      !IS_METAL[elements[pairs[2 * bond + 1]]];
    this.graph = graphOf(elements, atoms.bonds.filter(isCovalent));
    this.signs = charges.map((charge, atom) => {
      const name = atoms.at("atom_name", atom);
      const [sign, ...members] = CHARGED[atoms.at("res_name", atom)] ?? [0];
      if (members.includes(name)) return sign;
      if (name === "OP1" || name === "OP2") return -1;
      return IS_METAL[elements[atom]] ? 0 : Math.sign(charge);
    });
    // The CCD draws acids with their protons.
    this.#implied = valencesOf(this.graph.bonds, new Int8Array(atoms.length)).map((valence, atom) =>
      this.signs[atom] < 0 ? 0 : Math.max(0, hydrogensToFill(elements[atom], charges[atom], valence)),
    );
  }

  heavyNeighbors(atom: number): number[] {
    return [...neighborsIn(this.graph.adjacency, atom)].filter((other) => this.graph.elements[other] !== Element.H);
  }

  /** It has a multiple bond, or is N or O beside one. */
  isFlat(atom: number): boolean {
    return (
      isUnsaturated(this.graph, atom) || this.heavyNeighbors(atom).some((other) => isUnsaturated(this.graph, other))
    );
  }

  isAcceptor(atom: number): boolean {
    const element = this.graph.elements[atom];
    if (element !== Element.N)
      return element === Element.O || (element === Element.S && this.heavyNeighbors(atom).length <= 2);
    const bonded = neighborsIn(this.graph.adjacency, atom).length + this.#implied[atom];
    return this.signs[atom] <= 0 && (bonded < 3 || !this.isFlat(atom));
  }

  /** For each hydrogen of an N, O or S, the places that it can have: several if its group turns. */
  hydrogensOf(atom: number): Vector[][] {
    const { coord } = this.atoms;
    const { elements, adjacency } = this.graph;
    if (![Element.N, Element.O, Element.S].some((element) => element === elements[atom])) return [];
    const stated = [...neighborsIn(adjacency, atom)].filter(
      (other) => elements[other] === Element.H && !Number.isNaN(coord[3 * other]),
    );
    if (stated.length > 0) return stated.map((other) => [pointAt(coord, other)]);
    const around = this.heavyNeighbors(atom);
    const count = this.#implied[atom] + neighborsIn(adjacency, atom).length - around.length;
    if (count === 0 || around.length === 0) return [];
    if (around.length === 1) {
      const places = this.#terminalPlaces(coord, atom, around[0]);
      return count === 1 ? [places] : places.map((place) => [place]);
    }
    const away = unit(around.reduce<Vector>((sum, other) => plus(sum, direction(coord, other, atom)), [0, 0, 0]));
    const at = (way: Vector): Vector => plus(pointAt(coord, atom), unit(way), BOND);
    if (around.length > 2 || this.isFlat(atom)) return [[at(away)]];
    const normal = unit(cross(direction(coord, atom, around[0]), direction(coord, atom, around[1])));
    const sides = [1, -1].map((side) => at(plus(away, normal, side * Math.SQRT2)));
    return count === 1 ? [sides] : sides.map((place) => [place]);
  }

  /** In the plane of a flat neighbour, and else staggered. */
  #terminalPlaces(coord: Coordinates, atom: number, parent: number): Vector[] {
    const beyond = this.heavyNeighbors(parent).find((other) => other !== atom);
    if (beyond === undefined) return [];
    const [bend, torsions] = this.isFlat(atom) ? [120, [0, 180]] : [109.5, [60, 180, 300]];
    const local = torsions.flatMap((torsion) => {
      const off = BOND * Math.sin(bend * DEGREE);
      return [BOND * Math.cos(bend * DEGREE), off * Math.cos(torsion * DEGREE), off * Math.sin(torsion * DEGREE)];
    });
    const places = moved(frameOf(coord, atom, parent, beyond), Float32Array.from(local));
    return torsions.map((_, at) => pointAt(places, at));
  }

  /** The aromatic rings of five or six atoms that are wholly resolved. */
  rings(): Ring[] {
    const { coord, length } = this.atoms;
    const bonds = this.graph.bonds.filter((bond) => isAromaticBond(this.graph.bonds.types[bond]));
    const systems = new DisjointSets(length);
    for (const [a, b] of bonds) systems.join(a, b);
    return [...groupBy(bonds, ([a]) => systems.find(a)).values()].flatMap((system) => {
      const members = Int32Array.from(new Set(system.flatMap((bond) => bond.slice(0, 2))));
      const local = Bonds.from(system.map(([a, b, type]) => [members.indexOf(a), members.indexOf(b), type]));
      const cycles = smallestRings(graphOf(gather(this.graph.elements, members), local))
        .filter((ring) => ring.length === 5 || ring.length === 6)
        .map((ring) => [...new Set(ring.flatMap((bond) => system[bond].slice(0, 2)))].sort((a, b) => a - b));
      return [...groupBy(cycles, String).values()].flatMap(([atoms]): Ring[] => {
        const normal = unit(cross(direction(coord, atoms[0], atoms[1]), direction(coord, atoms[0], atoms[2])));
        const points = gatherPoints(coord, Int32Array.from(atoms));
        return points.some(Number.isNaN) ? [] : [{ atoms, centre: pointAt(centroid(points), 0), normal }];
      });
    });
  }
}

/** How far a point lies from a ring's axis. */
export function offsetFrom({ centre, normal }: Ring, point: Vector): number {
  const side = cross(plus(point, centre, -1), normal);
  return Math.sqrt(dot(side, side));
}
