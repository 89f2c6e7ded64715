// Hückel's rule over rings and fused rings, which for ordinary molecules marks the bonds that RDKit does.
import { BOND_ORDER, Bonds, BondType, TO_AROMATIC } from "../structure/bonds.js";
import { Element } from "../structure/elements.js";
import { type Graph, neighborsOf, smallestRings } from "./skeleton.js";

const MOST_FUSED = 5;
/** Sets of fused rings to try. A porphyrin has 60 or so. */
const MOST_SETS = 2000;

const CHALCOGENS: readonly number[] = [Element.O, Element.S, Element.SE, Element.TE];

/** What an atom gives to a ring's π system; NaN if it breaks it. */
function electronsOf(graph: Graph, charges: ArrayLike<number>, inRing: ReadonlySet<number>, atom: number): number {
  const element = graph.elements[atom];
  const neighbors = neighborsOf(graph, atom).filter(({ type }) => type !== BondType.COORDINATION);
  const multiple = neighbors.filter(({ type }) => BOND_ORDER[type] > 1);
  if (neighbors.length > 3 || multiple.length > 1) return Number.NaN;
  if (multiple.length === 1) {
    if (CHALCOGENS.includes(element) && charges[atom] === 0) return Number.NaN;
    return inRing.has(multiple[0].bond) || graph.elements[multiple[0].atom] === Element.C ? 1 : 0;
  }
  if (element === Element.C) return charges[atom] === 0 ? Number.NaN : 1 - charges[atom];
  if (element === Element.B) return 0;
  const hasPair = element === Element.N || element === Element.P || CHALCOGENS.includes(element);
  return hasPair && (charges[atom] <= 0 || (element !== Element.N && neighbors.length === 3)) ? 2 : Number.NaN;
}

/** The same bonds, with those of aromatic rings marked. They keep their orders. */
export function markAromatic(graph: Graph, charges: ArrayLike<number>): Bonds {
  const { pairs, types } = graph.bonds;
  const all = smallestRings(graph);
  const inRing = new Set(all.flat());
  const electrons = Array.from(graph.elements, (_, atom) => electronsOf(graph, charges, inRing, atom));
  const atomsOf = (bonds: readonly number[]): number[] => [
    ...new Set(bonds.flatMap((bond) => [pairs[2 * bond], pairs[2 * bond + 1]])),
  ];
  const count = (bonds: readonly number[]): number => atomsOf(bonds).reduce((sum, atom) => sum + electrons[atom], 0);
  const rings = [...new Map(all.map((ring) => [ring.toSorted().join(), ring])).values()].filter(
    (ring) => ring.length > 0 && !Number.isNaN(count(ring)),
  );
  const marked = types.slice();
  const sets = new Map(rings.map((_, ring) => [`${ring}`, [ring]]));
  for (const set of sets.values()) {
    const bonds = set.flatMap((ring) => rings[ring]);
    const rim = bonds.filter((bond) => bonds.indexOf(bond) === bonds.lastIndexOf(bond));
    if (count(rim) % 4 === 2)
      for (const bond of rim) if (types[bond] <= BondType.TRIPLE) marked[bond] = BOND_ORDER[types[bond]] + TO_AROMATIC;
    if (set.length >= MOST_FUSED || sets.size >= MOST_SETS) continue;
    for (const [ring, ringBonds] of rings.entries()) {
      const grown = [...set, ring].sort();
      if (!set.includes(ring) && ringBonds.filter((bond) => bonds.includes(bond)).length === 1)
        sets.set(grown.join(), grown);
    }
  }
  return new Bonds(pairs, marked);
}
