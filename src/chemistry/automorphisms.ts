// The ways to swap a group's atoms that leave its chemistry unchanged, which a loss must not tell apart.
import { groupBy } from "../core/collections.js";
import { sequence } from "../core/column.js";
import { BOND_ORDER, BondType, isAromaticBond } from "../structure/bonds.js";
import { Element } from "../structure/elements.js";
import { type Edge, refineClasses } from "./graph-classes.js";
import { degreeOf, type Graph, isMultipleBond, isUnsaturated, neighborsOf } from "./skeleton.js";

const MOST_AUTOMORPHISMS = 1000;
/** Bounds the search in cages and clusters, where refinement separates few atoms. */
const MOST_STEPS = 2_000_000;
const RESONANT = BondType.AROMATIC;

export interface AutomorphismOptions {
  /** Each atom's heavy neighbours, if it has some outside the graph. */
  readonly degrees?: Readonly<Int32Array>;
  /** Only atoms with equal marks may swap. */
  readonly marks?: Readonly<Int32Array>;
  /** Bond orders count as they are drawn, so the oxygens of an acid do not swap. */
  readonly isAsDrawn?: boolean;
  readonly most?: number;
}

/** A bond's order, with one class for all aromatic bonds. */
export const drawnClass = (type: number): number => (isAromaticBond(type) ? RESONANT : BOND_ORDER[type]);

/** Each bond's order, but one class for all those whose order depends on which resonance form was drawn. */
function resonantClasses(group: Graph, degrees: Readonly<Int32Array>): Uint8Array {
  const { elements } = group;
  const classes = group.bonds.types.map(drawnClass);
  const sharesElectrons = (atom: number): boolean =>
    degrees[atom] <= 3 && (elements[atom] === Element.N || elements[atom] === Element.O || isUnsaturated(group, atom));
  for (let atom = 0; atom < elements.length; atom++) {
    const neighbors = neighborsOf(group, atom).filter(({ type }) => BOND_ORDER[type] < 3);
    if (sharesElectrons(atom)) {
      for (const multiple of neighborsOf(group, atom).filter(({ type }) => isMultipleBond(type))) {
        for (const other of neighbors) {
          if (other.bond === multiple.bond || !sharesElectrons(other.atom)) continue;
          classes[other.bond] = RESONANT;
          if (BOND_ORDER[multiple.type] < 3) classes[multiple.bond] = RESONANT;
        }
      }
    }
    const terminals = neighbors.filter((other) => degrees[other.atom] === 1 && elements[other.atom] !== Element.C);
    for (const alike of groupBy(terminals, (other) => elements[other.atom]).values()) {
      if (alike.length > 1) for (const { bond } of alike) classes[bond] = RESONANT;
    }
  }
  return classes;
}

/** [permutations, atoms], identity first, cut off at `most`. */
export function findAutomorphisms(group: Graph, options: AutomorphismOptions = {}): Int32Array {
  const { elements } = group;
  const count = elements.length;
  const {
    degrees = sequence(count).map((atom) => degreeOf(group, atom)),
    marks = [],
    most = MOST_AUTOMORPHISMS,
  } = options;
  const bondClass = options.isAsDrawn ? group.bonds.types.map(drawnClass) : resonantClasses(group, degrees);
  const edges = [...group.bonds].map(([a, b], bond): Edge => [a, b, `${bondClass[bond]}`, `${bondClass[bond]}`]);
  const classes = refineClasses(
    Array.from(elements, (element, atom) => `${element} ${degrees[atom]} ${marks[atom]}`),
    edges,
  );
  const peers = groupBy(classes.keys(), (atom) => classes[atom]);
  const neighbors = classes.map((_, atom) => neighborsOf(group, atom));

  // An atom that is alone in its class stays. The others are placed breadth first, so most have a placed neighbour.
  const image = Int32Array.from(classes, (atomClass, atom) => (peers.get(atomClass)?.length === 1 ? atom : -1));
  const order = new Set<number>();
  for (let root = 0; root < count; root++) {
    if (image[root] >= 0 || order.has(root)) continue;
    const queue = new Set([root]);
    for (const atom of queue) {
      order.add(atom);
      for (const other of neighbors[atom]) if (image[other.atom] < 0) queue.add(other.atom);
    }
  }
  const movable = [...order];
  const isTaken = new Uint8Array(count);
  const found: Int32Array[] = [];
  let steps = 0;

  const keepsBonds = (atom: number, target: number): boolean =>
    neighbors[atom].every(
      ({ atom: other, bond }) =>
        image[other] < 0 ||
        neighbors[target].some((twin) => twin.atom === image[other] && bondClass[twin.bond] === bondClass[bond]),
    );
  const place = (depth: number): void => {
    if (depth === movable.length) {
      found.push(image.slice());
      return;
    }
    const atom = movable[depth];
    // Trying itself first makes the identity the first result.
    for (const target of [atom, ...(peers.get(classes[atom]) ?? []).filter((peer) => peer !== atom)]) {
      if (found.length >= most) return;
      if (found.length > 0) {
        if (steps > MOST_STEPS) return;
        steps++;
      }
      if (isTaken[target] || !keepsBonds(atom, target)) continue;
      image[atom] = target;
      isTaken[target] = 1;
      place(depth + 1);
      image[atom] = -1;
      isTaken[target] = 0;
    }
  };
  place(0);
  const rows = new Int32Array(found.length * count);
  for (const [row, permutation] of found.entries()) rows.set(permutation, row * count);
  return rows;
}
