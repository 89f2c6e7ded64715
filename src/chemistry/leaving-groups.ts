import { memoize } from "../core/collections.js";
import { BOND_ORDER } from "../structure/bonds.js";
import { Element } from "../structure/elements.js";
import { AtomFlag, type Component, reachable, topologyOf } from "./component.js";

/** Atoms that a component gives up when their holder links to another residue. */
export interface LeavingGroup {
  /** The atom bonded to the holder comes first. */
  readonly atoms: readonly number[];
  /** Of the bond to the holder. */
  readonly order: number;
  readonly isHydrogen: boolean;
}

function findGroups(component: Component, holder: number): LeavingGroup[] {
  const { adjacency, atomicNumbers } = topologyOf(component);
  const isLeaving = (atom: number): boolean => (component.flags[atom] & AtomFlag.LEAVING) !== 0;
  const groups: LeavingGroup[] = [];
  for (let at = adjacency.starts[holder]; at < adjacency.starts[holder + 1]; at++) {
    const root = adjacency.atoms[at];
    if (!isLeaving(root) || groups.some(({ atoms }) => atoms.includes(root))) continue;
    const atoms = reachable(adjacency, root, holder);
    if (!atoms.every((atom) => isLeaving(atom) || atomicNumbers[atom] === Element.H)) continue;
    groups.push({
      atoms,
      order: BOND_ORDER[component.bonds.types[adjacency.bonds[at]]],
      isHydrogen: atomicNumbers[root] === Element.H,
    });
  }
  return groups.sort((a, b) => Math.min(...a.atoms) - Math.min(...b.atoms));
}

const known = memoize((component: Component): LeavingGroup[][] => new Array(component.atomNames.length));

/** The fragments that deleting `holder` cuts off whose heavy atoms (if none, hydrogens) are all flagged leaving, in template order. */
export function leavingGroups(component: Component, holder: number): readonly LeavingGroup[] {
  const groups = known(component);
  groups[holder] ??= findGroups(component, holder);
  return groups[holder];
}
