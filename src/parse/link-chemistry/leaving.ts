// Link chemistry, rules 1 and 2: what leaves when a link forms.
import { Element } from "../../chemistry/elements.js";
import { type LeavingGroup, leavingGroups } from "../../chemistry/leaving-groups.js";
import { atomInSlot, type Matched, NO_SLOT } from "../names.js";
import type { Molecule, Neighbor } from "./molecule.js";

/** The atoms that have links, and for every atom the sum of its links' orders and whether one is a backbone bond. */
export interface LinkedAtoms {
  readonly list: readonly number[];
  readonly orders: Readonly<Uint8Array>;
  readonly isBackbone: Readonly<Uint8Array>;
}

/** Doubles the bond from `atom` to a terminal neighbour, which gives up its negative charge or else a hydrogen. */
export function doubleBondTo(molecule: Molecule, atom: number, accepts: (other: Neighbor) => boolean): boolean {
  const terminals = molecule
    .neighbors(atom)
    .filter((other) => other.order === 1 && molecule.isTerminal(other.atom) && accepts(other));
  const anions = terminals.filter((other) => molecule.charges[other.atom] === -1);
  const candidates = anions.length > 0 ? anions : terminals.filter((other) => molecule.hasHydrogen(other.atom));
  const [chosen] = candidates;
  if (!chosen || candidates.some((other) => molecule.elements[other.atom] !== molecule.elements[chosen.atom]))
    return false;
  if (anions.length > 0) molecule.charges[chosen.atom] = 0;
  else molecule.loseHydrogen(chosen.atom);
  molecule.shiftOrder(chosen.bond, 1);
  return true;
}

const DOUBLE_BOND_TAKERS: readonly number[] = [Element.O, Element.S, Element.N];

export function removeLeavingGroups(molecule: Molecule, matched: Matched, linked: LinkedAtoms): void {
  const { atoms, templates, slots } = matched;
  const [residueOf, hydrogensAreCounts] = [atoms.residueIndex, atoms.has("nhyd")];

  const isAbsent = (holder: number, group: LeavingGroup): boolean => {
    if (group.isHydrogen && hydrogensAreCounts) return molecule.nhyd[holder] === 0;
    const root = atomInSlot(matched, residueOf[holder], group.atoms[0]);
    return root < 0 || !molecule.isKept[root];
  };

  /** False if the group is spared. */
  const tryRemove = (holder: number, group: LeavingGroup): boolean => {
    if (group.isHydrogen && hydrogensAreCounts) return molecule.loseHydrogen(holder);
    for (const slot of group.atoms) {
      const atom = atomInSlot(matched, residueOf[holder], slot);
      if (atom >= 0 && (linked.orders[atom] > 0 || (!linked.isBackbone[holder] && molecule.isResolved(atom))))
        return false;
    }
    for (const slot of group.atoms) {
      const atom = atomInSlot(matched, residueOf[holder], slot);
      if (atom >= 0) molecule.remove(atom);
    }
    return true;
  };

  for (const holder of linked.list) {
    const template = templates[residueOf[holder]];
    if (!template || slots[holder] === NO_SLOT) continue;
    const groups = leavingGroups(template, slots[holder]);
    let due = linked.orders[holder];
    for (const group of groups) if (isAbsent(holder, group)) due--;
    let freed = 0;
    for (const group of groups) {
      if (due <= 0 || isAbsent(holder, group) || !tryRemove(holder, group)) continue;
      due--;
      freed += group.order;
    }
    for (let short = freed - linked.orders[holder]; short > 0; short--) {
      doubleBondTo(molecule, holder, (other) => DOUBLE_BOND_TAKERS.includes(molecule.elements[other.atom]));
    }
  }
}
