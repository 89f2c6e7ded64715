// Which atom of a component each observed atom is, when their names do not tell.
import { gather, maskToRows } from "../core/column.js";
import type { Coordinates } from "../geometry/motion.js";
import { distance, gatherPoints } from "../geometry/points.js";
import { BOND_ORDER, type Bonds } from "../structure/bonds.js";
import { Element, IS_METAL } from "../structure/elements.js";
import { AtomFlag, type Component, neighborsIn, topologyOf } from "./component.js";
import { type Graph, graphOf, type Neighbor, neighborsOf, type Skeleton, skeletonOf } from "./skeleton.js";

const MOST_STEPS = 200_000;

/** Bonds to metals are drawn in too many ways to be compared. */
function covalentNeighbors(graph: Graph): Neighbor[][] {
  const { elements } = graph;
  return Array.from(elements, (element, atom) =>
    IS_METAL[element] ? [] : neighborsOf(graph, atom).filter((other) => !IS_METAL[elements[other.atom]]),
  );
}

/** Each atom after a neighbour where it can be, the rarest element first, and short bonds before long ones. */
function searchOrder({ elements }: Graph, neighbors: readonly Neighbor[][], coord: Coordinates): number[] {
  const count = (atom: number): number => elements.filter((element) => element === elements[atom]).length;
  const order = new Set<number>();
  const starts = [...elements.keys()].sort(
    (a, b) => Math.sign(neighbors[b].length) - Math.sign(neighbors[a].length) || count(a) - count(b),
  );
  for (const start of starts) {
    if (order.has(start)) continue;
    const queue = [start];
    order.add(start);
    for (const atom of queue) {
      const next = neighbors[atom].map((other) => other.atom).filter((other) => !order.has(other));
      for (const other of next.sort((a, b) => distance(coord, atom, a) - distance(coord, atom, b))) order.add(other);
      queue.push(...next);
    }
  }
  return [...order];
}

/**
 * For each observed heavy atom an atom of the skeleton, so that elements and bonds agree; null if there is none. The
 * skeleton may have more atoms. Of like atoms, such as a carboxylate's oxygens, the nearer takes the higher bond order.
 */
function matchGraph(
  observed: Graph,
  hydrogens: Readonly<Int8Array>,
  coord: Coordinates,
  skeleton: Skeleton,
): Int32Array | null {
  const observedNeighbors = covalentNeighbors(observed);
  const skeletonNeighbors = covalentNeighbors(skeleton);
  const missing = skeleton.elements.length - observed.elements.length;
  const order = searchOrder(observed, observedNeighbors, coord);
  const image = new Int32Array(order.length).fill(-1);
  const isUsed = new Uint8Array(skeletonNeighbors.length);
  const leaves = (atom: number): number => skeleton.component.flags[skeleton.slots[atom]] & AtomFlag.LEAVING;
  /** An atom that has a hydrogen goes where there is room for one. */
  const lacks = (atom: number, { atom: other, type }: Neighbor): number =>
    hydrogens[atom] > skeleton.hydrogenCounts[other] ? BOND_ORDER[type] : 0;
  let steps = 0;
  const place = (depth: number): boolean => {
    if (depth === order.length) return true;
    const atom = order[depth];
    const placed = observedNeighbors[atom].map((other) => image[other.atom]).filter((other) => other >= 0);
    const candidates =
      placed.length === 0
        ? [...skeletonNeighbors.keys()]
        : skeletonNeighbors[placed[0]]
            .toSorted(
              (a, b) =>
                lacks(atom, a) - lacks(atom, b) ||
                leaves(a.atom) - leaves(b.atom) ||
                BOND_ORDER[b.type] - BOND_ORDER[a.type],
            )
            .map((other) => other.atom);
    for (const candidate of candidates) {
      const spare = skeletonNeighbors[candidate].length - observedNeighbors[atom].length;
      if (isUsed[candidate] || skeleton.elements[candidate] !== observed.elements[atom] || spare < 0 || spare > missing)
        continue;
      const taken = skeletonNeighbors[candidate].filter((other) => isUsed[other.atom]);
      if (taken.length !== placed.length || !taken.every((other) => placed.includes(other.atom))) continue;
      if (steps > MOST_STEPS) return false;
      steps++;
      image[atom] = candidate;
      isUsed[candidate] = 1;
      if (place(depth + 1)) return true;
      image[atom] = -1;
      isUsed[candidate] = 0;
    }
    return false;
  };
  return missing >= 0 && place(0) ? image : null;
}

/** For each atom its slot in the component, or −1 for a hydrogen that it has no place for; null if they are not alike. */
export function matchAtoms(
  elements: Readonly<Int8Array>,
  bonds: Bonds,
  coord: Coordinates,
  component: Component,
): Int32Array | null {
  const heavy = maskToRows(Uint8Array.from(elements, (element) => Number(element !== Element.H)));
  const skeleton = skeletonOf(component);
  const hydrogens = new Int8Array(elements.length);
  for (const [end, atom] of bonds.pairs.entries()) if (elements[bonds.pairs[end ^ 1]] === Element.H) hydrogens[atom]++;
  const image = matchGraph(
    graphOf(gather(elements, heavy), bonds.among(heavy, elements.length)),
    gather(hydrogens, heavy),
    gatherPoints(coord, heavy),
    skeleton,
  );
  if (!image) return null;
  const slots = new Int32Array(elements.length).fill(-1);
  for (const [at, atom] of heavy.entries()) slots[atom] = skeleton.slots[image[at]];
  const { adjacency, atomicNumbers } = topologyOf(component);
  for (const [a, b] of bonds) {
    const [parent, light] = elements[a] === Element.H ? [b, a] : [a, b];
    if (elements[light] !== Element.H || slots[parent] < 0) continue;
    slots[light] =
      neighborsIn(adjacency, slots[parent]).find(
        (slot) => atomicNumbers[slot] === Element.H && !slots.includes(slot),
      ) ?? -1;
  }
  return slots;
}
