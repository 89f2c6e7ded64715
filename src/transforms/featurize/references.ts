// Sets each residue against its free molecule.
import { type Component, componentFromAtoms, distinctNames, valencesOf } from "../../chemistry/component.js";
import { type ReferenceMolecule, referenceOf } from "../../chemistry/conformers/reference.js";
import type { Skeleton } from "../../chemistry/skeleton.js";
import { hydrogensToFill } from "../../chemistry/valence.js";
import { getOrCreate } from "../../core/collections.js";
import { type Rows, textAt, textToStrings } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import { gatherPoints } from "../../geometry/points.js";
import type { Components } from "../../parse/entry.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Bonds, BondType } from "../../structure/bonds.js";

/** A component that nothing defines is its own atoms and bonds, with the hydrogens that their valences imply. */
export function componentOfAtoms(own: AtomArray): Component {
  const charges = own.get("charge");
  const parents = [...valencesOf(own.bonds, new Int8Array(own.length))].flatMap((valence, atom) =>
    new Array<number>(Math.max(0, hydrogensToFill(own.at("atomic_number", atom), charges[atom], valence))).fill(atom),
  );
  const elements = [...textToStrings(own.get("element")), ...parents.map(() => "H")];
  return componentFromAtoms({
    id: own.at("res_name", 0),
    type: own.at("chem_comp_type", 0),
    atomNames: distinctNames(elements, textToStrings(own.get("atom_name"))),
    elements,
    charges: Int8Array.from(elements, (_, atom) => charges[atom] ?? 0),
    bonds: Bonds.from([
      ...own.bonds,
      ...parents.map((parent, at) => [parent, own.length + at, BondType.SINGLE] as const),
    ]),
  });
}

/** For each of the skeleton's atoms, the residue's atom of that name, or −1. */
function residueAtomsOf(skeleton: Skeleton, atoms: AtomArray, residue: number): Rows {
  const rows = new Int32Array(skeleton.slots.length).fill(-1);
  const names = atoms.get("atom_name");
  for (let atom = atoms.residueStarts[residue]; atom < atoms.residueStarts[residue + 1]; atom++) {
    const slot = skeleton.byName.get(textAt(names, atom));
    if (slot !== undefined) rows[slot] = atom;
  }
  return rows;
}

export function referencesOf(atoms: AtomArray, { ccd, outsideCcd }: Components): ReferenceMolecule[] {
  const names = atoms.perResidue("res_name");
  const defined = new Map<number, Component | null>();
  return Array.from(names.codes, (code, residue) => {
    const name = names.values[code];
    const component = getOrCreate(defined, code, () =>
      outsideCcd.has(name) ? (outsideCcd.get(name) ?? null) : ccd.get(name),
    );
    return referenceOf(
      component ?? componentOfAtoms(atoms.select(rowsOfSegments(atoms.residueStarts, [residue])).atoms),
      (skeleton) => gatherPoints(atoms.coord, residueAtomsOf(skeleton, atoms, residue)),
    );
  });
}

/** For each atom, its index in its residue's skeleton, or −1. */
export function skeletonSlots(atoms: AtomArray, references: readonly ReferenceMolecule[]): Int32Array {
  const names = atoms.get("atom_name");
  const starts = atoms.residueStarts;
  const slots = new Int32Array(atoms.length);
  for (let residue = 0; residue < references.length; residue++) {
    const { byName } = references[residue].skeleton;
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++)
      slots[atom] = byName.get(textAt(names, atom)) ?? -1;
  }
  return slots;
}
