// Link chemistry: the leaving groups that go when a link forms.

import { type LeavingGroup, leavingGroups } from "../../../chemistry/leaving-groups.js";
import { Element } from "../../../structure/elements.js";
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

class Leaver {
  readonly #residueOf: Readonly<Int32Array>;
  readonly #hydrogensAreCounts: boolean;

  constructor(
    private readonly molecule: Molecule,
    private readonly matched: Matched,
    private readonly linked: LinkedAtoms,
  ) {
    this.#residueOf = matched.atoms.residueIndex;
    this.#hydrogensAreCounts = matched.atoms.has("nhyd");
  }

  #isAbsent(holder: number, group: LeavingGroup): boolean {
    if (group.isHydrogen && this.#hydrogensAreCounts) return this.molecule.nhyd[holder] === 0;
    const root = atomInSlot(this.matched, this.#residueOf[holder], group.atoms[0]);
    return root < 0 || !this.molecule.isKept[root];
  }

  /** False if the group is spared: it has a link itself or, away from the backbone, was observed. */
  #tryRemove(holder: number, group: LeavingGroup): boolean {
    const { molecule, linked } = this;
    if (group.isHydrogen && this.#hydrogensAreCounts) return molecule.loseHydrogen(holder);
    const members: number[] = [];
    for (let at = 0; at < group.atoms.length; at++) {
      const atom = atomInSlot(this.matched, this.#residueOf[holder], group.atoms[at]);
      if (atom < 0) continue;
      if (linked.orders[atom] > 0 || (!linked.isBackbone[holder] && molecule.isResolved(atom))) return false;
      members.push(atom);
    }
    for (let at = 0; at < members.length; at++) molecule.remove(members[at]);
    return true;
  }

  /** Removes one group for each unit of link order, less those already absent. Returns the valence that this frees. */
  leave(holder: number): number {
    const template = this.matched.templates[this.#residueOf[holder]];
    const slot = this.matched.slots[holder];
    if (!template || slot === NO_SLOT) return 0;
    const groups = leavingGroups(template, slot);
    let due = this.linked.orders[holder];
    let freed = 0;
    for (let at = 0; at < groups.length; at++) if (this.#isAbsent(holder, groups[at])) due--;
    for (let at = 0; at < groups.length && due > 0; at++) {
      if (this.#isAbsent(holder, groups[at])) continue;
      const isRemoved = this.#tryRemove(holder, groups[at]);
      if (!isRemoved) continue;
      due--;
      freed += groups[at].order;
    }
    return freed;
  }
}

export function removeLeavingGroups(molecule: Molecule, matched: Matched, linked: LinkedAtoms): void {
  const leaver = new Leaver(molecule, matched, linked);
  const takesDoubleBond = (other: Neighbor): boolean => DOUBLE_BOND_TAKERS.includes(molecule.elements[other.atom]);
  linked.list.forEach((holder) => {
    for (let short = leaver.leave(holder) - linked.orders[holder]; short > 0; short--)
      doubleBondTo(molecule, holder, takesDoubleBond);
  });
}
