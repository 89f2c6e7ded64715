// The ways to swap a group's atoms that leave its chemistry unchanged, which a loss must not tell apart.
import { groupBy } from "../core/collections.js";
import { BOND_ORDER, BondType, isAromaticBond } from "../structure/bonds.js";
import { Element } from "./elements.js";
import { type Edge, refineClasses } from "./graph-classes.js";
import { type Graph, isMultipleBond, isUnsaturated, neighborsOf } from "./skeleton.js";

const MOST_AUTOMORPHISMS = 1000;
/** Bounds the search in cages and clusters, where refinement separates few atoms. */
const MOST_STEPS = 2_000_000;
const RESONANT = BondType.AROMATIC;

/** Atoms of a structure, such as one residue. */
export interface AtomGroup extends Graph {
  /** Each atom's heavy neighbours, in the group or not. */
  readonly degrees: Readonly<Int32Array>;
  /** Only atoms with equal marks may swap. */
  readonly marks: Readonly<Int32Array>;
}

/** Each bond's order, but one class for all those whose order depends on which resonance form was drawn. */
function bondClasses(group: AtomGroup): Uint8Array {
  const { elements, degrees } = group;
  const classes = group.bonds.types.map((type) => (isAromaticBond(type) ? RESONANT : BOND_ORDER[type]));
  const sharesElectrons = (atom: number): boolean =>
    degrees[atom] <= 3 && (elements[atom] === Element.N || elements[atom] === Element.O || isUnsaturated(group, atom));
  for (let atom = 0; atom < elements.length; atom++) {
    const neighbors = neighborsOf(group, atom).filter(({ type }) => BOND_ORDER[type] < 3);
    for (const multiple of sharesElectrons(atom)
      ? neighborsOf(group, atom).filter(({ type }) => isMultipleBond(type))
      : []) {
      for (const other of neighbors.filter(
        (neighbor) => neighbor.bond !== multiple.bond && sharesElectrons(neighbor.atom),
      )) {
        classes[other.bond] = RESONANT;
        if (BOND_ORDER[multiple.type] < 3) classes[multiple.bond] = RESONANT;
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
export function findAutomorphisms(group: AtomGroup, most = MOST_AUTOMORPHISMS): Int32Array {
  const { elements, degrees, marks } = group;
  const count = elements.length;
  const bondClass = bondClasses(group);
  const edges = [...group.bonds].map(([a, b], bond): Edge => [a, b, `${bondClass[bond]}`, `${bondClass[bond]}`]);
  const classes = refineClasses(
    Array.from(elements, (element, atom) => `${element} ${degrees[atom]} ${marks[atom]}`),
    edges,
  );
  const peers = groupBy(classes.keys(), (atom) => classes[atom]);
  const neighbors = classes.map((_, atom) => neighborsOf(group, atom));

  // An atom that is alone in its class stays. The others are placed breadth first, so most have a placed neighbour.
  const image = Int32Array.from(classes, (own, atom) => (peers.get(own)?.length === 1 ? atom : -1));
  const order = new Set<number>();
  for (let root = 0; root < count; root++) {
    const queue = new Set(image[root] < 0 && !order.has(root) ? [root] : []);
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
      if (found.length >= most || (found.length > 0 && steps++ > MOST_STEPS)) return;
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
