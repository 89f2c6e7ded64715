// Bonds within residues, by name.

import { type Rows, rowsWhere } from "../../core/column.js";
import { type Bonds, BondsBuilder, BondType } from "../../structure/bonds.js";
import { Element } from "../../structure/elements.js";

import { hydrogenParent } from "./hydrogens.js";
import { type Matched, NO_SLOT } from "./names.js";

/** `atomInSlot` keeps what earlier residues wrote, which lies below this one's first atom and so reads as absent. */
function addTemplateBonds(
  { pairs, types }: Bonds,
  slots: Rows,
  from: number,
  to: number,
  atomInSlot: Int32Array,
  builder: BondsBuilder,
): void {
  for (let atom = from; atom < to; atom++) if (slots[atom] !== NO_SLOT) atomInSlot[slots[atom]] = atom;
  for (let bond = 0; bond < types.length; bond++) {
    const a = atomInSlot[pairs[2 * bond]];
    const b = atomInSlot[pairs[2 * bond + 1]];
    if (a >= from && b >= from) builder.add(a, b, types[bond]);
  }
}

function templateBonds({ atoms, templates, slots }: Matched): BondsBuilder {
  const starts = atoms.residueStarts;
  const builder = new BondsBuilder(atoms.length + (atoms.length >> 3));
  let atomInSlot = new Int32Array(0);
  for (let residue = 0; residue < templates.length; residue++) {
    const template = templates[residue];
    if (!template) continue;
    if (template.atomNames.length > atomInSlot.length) atomInSlot = new Int32Array(template.atomNames.length).fill(-1);
    addTemplateBonds(template.bonds, slots, starts[residue], starts[residue + 1], atomInSlot, builder);
  }
  return builder;
}

/** The builder has room left for the links. */
export function bondsWithinResidues(matched: Matched): BondsBuilder {
  const { atoms, slots } = matched;
  const builder = templateBonds(matched);
  // A hydrogen that its template lacks is bonded to the nearest atom.
  for (const atom of rowsWhere(slots, NO_SLOT)) {
    const parent = atoms.at("atomic_number", atom) === Element.H ? hydrogenParent(atoms, atom) : -1;
    if (parent >= 0) builder.add(parent, atom, BondType.SINGLE);
  }
  return builder;
}
