import { memoize } from "../core/collections.js";
import { gather, maskToRows, type Rows } from "../core/column.js";
import { type Adjacency, BOND_ORDER, type Bonds, isAromaticBond } from "../structure/bonds.js";
import { Element } from "../structure/elements.js";
import { type Component, topologyOf } from "./component.js";

/** Atoms, by atomic number, and the bonds among them. */
export interface Graph {
  readonly elements: Readonly<Int8Array>;
  readonly bonds: Bonds;
  readonly adjacency: Adjacency;
}

export function graphOf(elements: Readonly<Int8Array>, bonds: Bonds): Graph {
  return { elements, bonds, adjacency: bonds.adjacency(elements.length) };
}

/** A component without its hydrogens, in its own atom order. */
export interface Skeleton extends Graph {
  readonly component: Component;
  /** Each atom's index in the component. */
  readonly slots: Rows;
  readonly byName: ReadonlyMap<string, number>;
  readonly hydrogenCounts: Readonly<Int8Array>;
  readonly charges: Readonly<Int8Array>;
}

export const skeletonOf: (component: Component) => Skeleton = memoize((component) => {
  const { atomicNumbers, hydrogenCounts } = topologyOf(component);
  const slots = maskToRows(Uint8Array.from(atomicNumbers, (number) => Number(number !== Element.H)));
  const bonds = component.bonds.among(slots, atomicNumbers.length);
  const named = (names: readonly string[]): [string, number][] =>
    Array.from(slots, (slot, atom) => [names[slot], atom]);
  return {
    component,
    slots,
    // A standard name wins over another atom's alternate name.
    byName: new Map([...named(component.altNames), ...named(component.atomNames)]),
    elements: gather(atomicNumbers, slots),
    hydrogenCounts: gather(hydrogenCounts, slots),
    charges: gather(component.charges, slots),
    bonds,
    adjacency: bonds.adjacency(slots.length),
  };
});

export interface Neighbor {
  readonly atom: number;
  readonly bond: number;
  readonly type: number;
}

/** In atom order. */
export function neighborsOf({ adjacency, bonds }: Graph, atom: number): Neighbor[] {
  const found: Neighbor[] = [];
  for (let at = adjacency.starts[atom]; at < adjacency.starts[atom + 1]; at++) {
    found.push({ atom: adjacency.atoms[at], bond: adjacency.bonds[at], type: bonds.types[adjacency.bonds[at]] });
  }
  return found.sort((a, b) => a.atom - b.atom);
}

export function degreeOf({ adjacency }: Graph, atom: number): number {
  return adjacency.starts[atom + 1] - adjacency.starts[atom];
}

export function isMultipleBond(type: number): boolean {
  return BOND_ORDER[type] > 1 || isAromaticBond(type);
}

/** An atom of the second row with a double, triple or aromatic bond. Phosphorus and sulfur stay tetrahedral with one. */
export function isUnsaturated(graph: Graph, atom: number): boolean {
  return graph.elements[atom] <= Element.O && neighborsOf(graph, atom).some(({ type }) => isMultipleBond(type));
}

/** By a search from one end of the bond to the other. `via` is −1 for every atom before and after, so a search costs what it visits. */
function ringThrough({ bonds: { pairs }, adjacency }: Graph, skipped: number, via: Int32Array): number[] {
  const start = pairs[2 * skipped];
  const goal = pairs[2 * skipped + 1];
  const queue = [start];
  via[start] = skipped;
  for (let head = 0; head < queue.length && via[goal] < 0; head++) {
    for (let at = adjacency.starts[queue[head]]; at < adjacency.starts[queue[head] + 1]; at++) {
      const next = adjacency.atoms[at];
      if (adjacency.bonds[at] === skipped || via[next] >= 0) continue;
      via[next] = adjacency.bonds[at];
      queue.push(next);
    }
  }
  const ring = via[goal] < 0 ? [] : [skipped];
  for (
    let atom = goal;
    ring.length > 0 && atom !== start;
    atom = pairs[2 * via[atom]] + pairs[2 * via[atom] + 1] - atom
  )
    ring.push(via[atom]);
  for (const atom of queue) via[atom] = -1;
  return ring;
}

/** For each bond, the bonds of the smallest ring through it; none if it is in no ring. */
export const smallestRings: (graph: Graph) => readonly (readonly number[])[] = memoize((graph) => {
  const via = new Int32Array(graph.elements.length).fill(-1);
  return Array.from({ length: graph.bonds.count }, (_, bond) => ringThrough(graph, bond, via));
});

/** For each bond, the number of atoms in the smallest ring through it; 0 if it is in none. */
export const ringSizes: (graph: Graph) => Readonly<Int32Array> = memoize((graph) =>
  Int32Array.from(smallestRings(graph), ({ length }) => length),
);
