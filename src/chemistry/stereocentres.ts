import { memoize } from "../core/collections.js";
import { DisjointSets } from "../core/disjoint-sets.js";
import { dihedral } from "../geometry/frames.js";
import type { Coordinates } from "../geometry/motion.js";
import { handedness } from "../geometry/points.js";
import { BOND_ORDER, BondType, isAromaticBond } from "../structure/bonds.js";
import { Element, IS_METAL } from "../structure/elements.js";
import { AtomFlag } from "./component.js";
import { type Edge, refineClasses } from "./graph-classes.js";
import { isUnsaturated, neighborsOf, ringSizes, type Skeleton } from "./skeleton.js";

/** Below this triple product of unit bond vectors a centre is flat. An ideal tetrahedron has 0.77. */
export const FLAT = 0.05;

function canBeTetrahedral(skeleton: Skeleton, atom: number): boolean {
  const neighbors = neighborsOf(skeleton, atom);
  const element = skeleton.elements[atom];
  const substituents = neighbors.length + skeleton.hydrogenCounts[atom];
  if (neighbors.length < 3 || substituents > 4 || IS_METAL[element] || isUnsaturated(skeleton, atom)) return false;
  if (substituents === 4 || element === Element.P || element === Element.AS) return true;
  if (element === Element.S || element === Element.SE) {
    return skeleton.charges[atom] === 1 || neighbors.reduce((sum, { type }) => sum + BOND_ORDER[type], 0) === 4;
  }
  if (element !== Element.N || neighbors.some((other) => isUnsaturated(skeleton, other.atom))) return false;
  // An amine inverts freely, unless a three-membered ring or a bridge holds it.
  const sizes = ringSizes(skeleton);
  if (neighbors.some(({ bond }) => sizes[bond] === 3)) return true;
  const ringBonds = (other: number): number =>
    neighborsOf(skeleton, other).filter(({ bond }) => sizes[bond] > 0).length;
  return ringBonds(atom) === 3 && neighbors.every((other) => ringBonds(other.atom) === 2);
}

function edgesOf({ bonds }: Skeleton): Edge[] {
  return [...bonds].map(([a, b, type]): Edge => {
    const label = `${isAromaticBond(type) ? BondType.AROMATIC : type}`;
    return [a, b, label, label];
  });
}

function atomLabels({ elements, hydrogenCounts }: Skeleton): string[] {
  return Array.from(elements, (element, atom) => `${element} ${hydrogenCounts[atom]}`);
}

/** A number for each atom, equal for atoms that the graph cannot tell apart. */
export const symmetryClasses: (skeleton: Skeleton) => readonly number[] = memoize((skeleton) =>
  refineClasses(atomLabels(skeleton), edgesOf(skeleton)),
);

/**
 * Atoms whose mirror image is another molecule: those with unlike substituents, and those that are cis or trans to
 * another such atom in their ring system, as in a 1,4-disubstituted cyclohexane.
 */
export const stereocentres: (skeleton: Skeleton) => readonly number[] = memoize((skeleton) => {
  const { elements, bonds } = skeleton;
  const candidates = [...elements.keys()].filter((atom) => canBeTetrahedral(skeleton, atom));
  if (candidates.length === 0) return [];
  let classes = symmetryClasses(skeleton);
  const sizes = ringSizes(skeleton);
  const systems = new DisjointSets(elements.length);
  for (const [bond, [a, b]] of [...bonds].entries()) if (sizes[bond] > 0) systems.join(a, b);

  /** The neighbours that have a twin. */
  const twins = (atom: number) =>
    neighborsOf(skeleton, atom).filter((one, _, all) =>
      all.some((other) => other !== one && classes[other.atom] === classes[one.atom]),
    );
  // Two branches also differ if one is the mirror image of the other, as in tropine.
  const plain = candidates.filter((atom) => twins(atom).length === 0);
  if (plain.length > 1 && plain.length < candidates.length) {
    const labels = atomLabels(skeleton);
    for (const atom of plain)
      labels[atom] += ` ${skeleton.component.flags[skeleton.slots[atom]] & (AtomFlag.R | AtomFlag.S)}`;
    classes = refineClasses(labels, edgesOf(skeleton));
  }
  const ringCentres = candidates.filter(
    (atom) => twins(atom).length === 2 && twins(atom).every(({ bond }) => sizes[bond] > 0),
  );
  const hasPartner = (atom: number): boolean =>
    ringCentres.some((other) => other !== atom && systems.find(other) === systems.find(atom));
  return candidates.filter((atom) => twins(atom).length === 0 || (ringCentres.includes(atom) && hasPartner(atom)));
});

/** The oxygens of a phosphate or sulfonyl differ only in where the formula puts the protons. */
export function isOxyacid(skeleton: Skeleton, atom: number): boolean {
  const { elements } = skeleton;
  const oxygens = neighborsOf(skeleton, atom).filter((other) => elements[other.atom] === Element.O);
  return (elements[atom] === Element.P || elements[atom] === Element.S) && oxygens.length >= 2;
}

export interface ChiralRow {
  /** The centre, then three of its neighbours. */
  readonly atoms: readonly [number, number, number, number];
  /** Of the dihedral through them. */
  readonly sign: 1 | -1;
}

/** The rows of AtomWorks' chirality feature, sorted, with their signs in `coord`. */
export function chiralRows(skeleton: Skeleton, coord: Coordinates): ChiralRow[] {
  return stereocentres(skeleton).flatMap((centre) => {
    const around = neighborsOf(skeleton, centre).map(({ atom }) => atom);
    const [i, j, k, l] = around;
    if (isOxyacid(skeleton, centre) || !(Math.abs(handedness(coord, centre, i, j, k)) >= FLAT)) return [];
    const triples =
      around.length === 3
        ? [
            [i, j, k],
            [i, k, j],
            [j, k, i],
          ]
        : [
            [i, j, k],
            [i, j, l],
            [i, k, l],
            [j, k, l],
          ];
    return triples.map(
      ([a, b, c]): ChiralRow => ({ atoms: [centre, a, b, c], sign: dihedral(coord, centre, a, b, c) > 0 ? 1 : -1 }),
    );
  });
}
