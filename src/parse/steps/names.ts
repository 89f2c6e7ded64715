// Which template atom each observed atom is.
import { type Component, topologyOf } from "../../chemistry/component.js";
import { type TextColumn, textAt } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Element } from "../../structure/elements.js";
import { WATERS } from "../../structure/residue-names.js";
import { describeResidue } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";

/** The slot of an atom that its residue's template does not have. */
export const NO_SLOT = -1;
const NOT_LOOKED_UP = -2;

/** Atoms set against their templates. */
export interface Matched {
  readonly atoms: AtomArray;
  /** For each residue. */
  readonly templates: readonly (Component | null)[];
  /** For each atom, its index in the template, or NO_SLOT. */
  readonly slots: Readonly<Int32Array>;
}

/** The atom in a slot of a residue, or −1. */
export function atomInSlot({ atoms, slots }: Matched, residue: number, slot: number): number {
  if (slot === NO_SLOT) return -1;
  const starts = atoms.residueStarts;
  for (let atom = starts[residue], end = starts[residue + 1]; atom < end; atom++) if (slots[atom] === slot) return atom;
  return -1;
}

/** `table` remembers the slot of each name's code, so a name is looked up once for each template. */
function lookUp(
  template: Component | null,
  { codes, values }: TextColumn,
  table: Int32Array,
  from: number,
  to: number,
  slots: Int32Array,
): void {
  for (let atom = from; atom < to; atom++) {
    const code = codes[atom];
    if (table[code] === NOT_LOOKED_UP)
      table[code] = (template && topologyOf(template).byName.get(values[code])) ?? NO_SLOT;
    slots[atom] = table[code];
  }
}

/** By standard names alone. */
export function matchStandardNames(atoms: AtomArray, templates: Templates): Matched & { slots: Int32Array } {
  const names = atoms.get("atom_name");
  const starts = atoms.residueStarts;
  const ofResidue = templates.ofResidues(atoms);
  const slots = new Int32Array(atoms.length);
  const tables = new Map<Component | null, Int32Array>();
  for (let residue = 0; residue < ofResidue.length; residue++) {
    let table = tables.get(ofResidue[residue]);
    if (!table) {
      table = new Int32Array(names.values.length).fill(NOT_LOOKED_UP);
      tables.set(ofResidue[residue], table);
    }
    lookUp(ofResidue[residue], names, table, starts[residue], starts[residue + 1], slots);
  }
  return { atoms, templates: ofResidue, slots };
}

/** Also by the dictionary's alternate names. A heavy atom that fits neither set is an error. */
export function matchNames(atoms: AtomArray, templates: Templates, context: ParseContext): Matched {
  const matched = matchStandardNames(atoms, templates);
  const { slots } = matched;
  const names = atoms.get("atom_name");
  const numbers = atoms.get("atomic_number");
  const starts = atoms.residueStarts;
  for (let unknown = slots.indexOf(NO_SLOT); unknown >= 0; ) {
    const residue = atoms.residueIndex[unknown];
    const template = matched.templates[residue];
    const from = starts[residue];
    const to = starts[residue + 1];
    unknown = slots.indexOf(NO_SLOT, to);
    if (!template) continue;
    const { byAltName, atomicNumbers } = topologyOf(template);
    const alternates = Array.from({ length: to - from }, (_, at) => byAltName.get(textAt(names, from + at)) ?? NO_SLOT);
    const fits = (slot: number): boolean => slot !== NO_SLOT;
    // A name that is in both sets counts as alternate only if more of the residue's names are.
    const preferAlternate = alternates.filter(fits).length > slots.subarray(from, to).filter(fits).length;
    for (let atom = from; atom < to; atom++) {
      const alternate = alternates[atom - from];
      if (fits(alternate) && (preferAlternate || !fits(slots[atom]))) slots[atom] = alternate;
      if (fits(slots[atom]) || numbers[atom] === Element.H) continue;
      if (WATERS.has(template.id)) slots[atom] = atomicNumbers.indexOf(numbers[atom]);
      else {
        const problem = `${describeResidue(atoms, atom)} has an atom ${textAt(names, atom)}, which ${template.id} does not have in the CCD of ${templates.ccd.date}`;
        throw context.fail(
          "unknown-atom",
          problem,
          "Rename the atom, define the component under ccd_mirror_path (atomloom ccd sync fetches the newest), or set add_missing_atoms=false.",
        );
      }
    }
  }
  return matched;
}
