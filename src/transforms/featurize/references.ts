// Sets each residue against its free molecule.
import {
  type Component,
  componentFromAtoms,
  distinctNames,
  topologyOf,
  valencesOf,
} from "../../chemistry/component.js";
import { type ReferenceMolecule, referenceOf } from "../../chemistry/conformers/reference.js";
import type { Recipe } from "../../chemistry/conformers/sampler.js";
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
export function componentOfAtoms(atoms: AtomArray): Component {
  const charges = atoms.get("charge");
  const parents = [...valencesOf(atoms.bonds, new Int8Array(atoms.length))].flatMap((valence, atom) =>
    new Array<number>(Math.max(0, hydrogensToFill(atoms.at("atomic_number", atom), charges[atom], valence))).fill(atom),
  );
  const elements = [...textToStrings(atoms.get("element")), ...parents.map(() => "H")];
  return componentFromAtoms({
    id: atoms.at("res_name", 0),
    type: atoms.at("chem_comp_type", 0),
    atomNames: distinctNames(elements, textToStrings(atoms.get("atom_name"))),
    elements,
    charges: Int8Array.from(elements, (_, atom) => charges[atom] ?? 0),
    bonds: Bonds.from([
      ...atoms.bonds,
      ...parents.map((parent, at) => [parent, atoms.length + at, BondType.SINGLE] as const),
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

/** Whether a file's definition of a component has no coordinates but those that the dictionary lent it. */
function hasDictionaryCoordinates(component: Component, known: Component | null): boolean {
  if (!known) return false;
  const { byName, byAltName } = topologyOf(known);
  return [byName, byAltName].some((names) => {
    const twins = Int32Array.from(component.atomNames, (name) => names.get(name) ?? -1);
    return (["ideal", "model"] as const).every((set) =>
      gatherPoints(known[set], twins).every((value, at) => Object.is(value, component[set][at])),
    );
  });
}

/** The component of this name, or null if nothing defines it, and whether its coordinates may be the ground truth. */
export function definitionOf(
  name: string,
  { ccd, outsideCcd }: Components,
): { component: Component | null; mayBePose: boolean } {
  if (!outsideCcd.has(name)) return { component: ccd.get(name), mayBePose: false };
  const component = outsideCcd.get(name) ?? null;
  if (!component || component.isPoseFree) return { component, mayBePose: false };
  return { component, mayBePose: !hasDictionaryCoordinates(component, ccd.get(name)) };
}

export function referencesOf(atoms: AtomArray, components: Components, recipe: Recipe): ReferenceMolecule[] {
  const names = atoms.perResidue("res_name");
  const definitions = new Map<number, ReturnType<typeof definitionOf>>();
  return Array.from(names.codes, (code, residue) => {
    const { component, mayBePose } = getOrCreate(definitions, code, () => definitionOf(names.values[code], components));
    return referenceOf(
      component ?? componentOfAtoms(atoms.select(rowsOfSegments(atoms.residueStarts, [residue])).atoms),
      (skeleton) => gatherPoints(atoms.coord, residueAtomsOf(skeleton, atoms, residue)),
      recipe,
      mayBePose,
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
