// Templates are free molecules, so each link displaces something. See "Links" in docs/parsing.md.

import type { AtomArray } from "../../../structure/atom-array.js";
import { BOND_ORDER } from "../../../structure/bonds.js";
import { Element } from "../../../structure/elements.js";
import { describeAtom } from "../../../structure/residues.js";
import type { ParseContext } from "../../context.js";
import type { Link } from "../connections.js";
import { type Matched, NO_SLOT } from "../names.js";
import { type LinkedAtoms, removeLeavingGroups } from "./leaving.js";
import { Molecule } from "./molecule.js";
import { repairValences, substitute } from "./repairs.js";

function linkedAtoms(links: readonly Link[], atomCount: number): LinkedAtoms {
  const list: number[] = [];
  const orders = new Uint8Array(atomCount);
  const isBackbone = new Uint8Array(atomCount);
  const mark = (atom: number, link: Link): void => {
    if (orders[atom] === 0) list.push(atom);
    orders[atom] += BOND_ORDER[link.type];
    if (link.isBackbone) isBackbone[atom] = 1;
  };
  for (const link of links) {
    if (BOND_ORDER[link.type] === 0) continue;
    mark(link.a, link);
    mark(link.b, link);
  }
  return { list, orders, isBackbone };
}

/** An observed hydrogen that the template lacks, such as an N terminus's third, replaces an added one or charges its nitrogen. */
function settleExtraHydrogens(molecule: Molecule, { slots }: Matched): void {
  for (let atom = slots.indexOf(NO_SLOT); atom >= 0; atom = slots.indexOf(NO_SLOT, atom + 1)) {
    const parent =
      molecule.elements[atom] === Element.H && molecule.isKept[atom] ? molecule.neighbors(atom)[0]?.atom : undefined;
    if (parent === undefined || slots[parent] === NO_SLOT) continue;
    const element = molecule.elements[parent];
    const valence = molecule.valences[parent];
    if (element === Element.N && valence === 4) molecule.charges[parent] = 1;
    if (element === Element.O && valence === 2) molecule.charges[parent] = 0;
  }
}

/**
 * `matched.atoms` hold the links among their bonds. `bridged` are sulfurs of disulfides that are not among them, which
 * must not gain a hydrogen either. The last `pending` bonds are made only in assemblies, and the result lacks them.
 */
export function applyLinkChemistry(
  matched: Matched,
  links: readonly Link[],
  bridged: readonly number[],
  pending: number,
  context: ParseContext,
): AtomArray {
  const { atoms, slots, templates } = matched;
  const molecule = new Molecule(atoms);
  const linked = linkedAtoms(links, atoms.length);
  removeLeavingGroups(molecule, matched, linked);
  // The archive's entries keep AtomWorks' rules, under which an acid gains a bond and loses nothing.
  if (!context.file.isDeposited || context.file.isBuilt) for (const atom of linked.list) substitute(molecule, atom);
  const residueOf = atoms.residueIndex;
  // Without a definition an atom's bonds are not all known, so its valence says nothing.
  const invalid = repairValences(
    molecule,
    linked.list.filter((atom) => slots[atom] !== NO_SLOT && !templates[residueOf[atom]]?.isObserved),
  );
  settleExtraHydrogens(molecule, matched);
  for (const sulfur of bridged)
    if (!molecule.hydrogensOf(sulfur).some((atom) => molecule.isResolved(atom))) molecule.loseHydrogen(sulfur);
  context.warn(
    "links leave atoms with an impossible valence",
    invalid.map((atom) => describeAtom(atoms, atom)),
  );
  return molecule.finish(atoms.bonds.count - pending);
}
