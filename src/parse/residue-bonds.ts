// Step 12: bonds within residues, by name.
import { Element } from "../chemistry/elements.js";
import { groupBy } from "../core/collections.js";
import { type Rows, rowsWhere } from "../core/column.js";
import { type Bonds, BondsBuilder, BondType } from "../structure/bonds.js";
import { findAtom } from "../structure/residues.js";
import { hydrogenParent } from "./hydrogens.js";
import { type Matched, NO_SLOT } from "./names.js";
import type { Templates } from "./templates.js";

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

/** Atoms that no template has get the file's bonds, if their residue has no template, and a hydrogen its nearest atom. */
function addLooseBonds(
  { atoms, templates }: Matched,
  residue: number,
  loose: readonly number[],
  library: Templates,
  builder: BondsBuilder,
): void {
  const bonded = new Set<number>();
  const names = atoms.get("atom_name");
  for (const bond of templates[residue] ? [] : library.looseBonds(atoms.at("res_name", loose[0]))) {
    const [a, b] = bond.names.map((name) =>
      findAtom(names.codes, atoms.residueStarts, residue, names.values.indexOf(name)),
    );
    if (a < 0 || b < 0 || a === b) continue;
    builder.add(a, b, bond.type);
    bonded.add(a).add(b);
  }
  for (const atom of loose) {
    const parent =
      atoms.at("atomic_number", atom) === Element.H && !bonded.has(atom) ? hydrogenParent(atoms, atom) : -1;
    if (parent >= 0) builder.add(parent, atom, BondType.SINGLE);
  }
}

/** The builder has room left for the links. */
export function bondsWithinResidues(matched: Matched, library: Templates): BondsBuilder {
  const { atoms, templates, slots } = matched;
  const starts = atoms.residueStarts;
  const builder = new BondsBuilder(atoms.length + (atoms.length >> 3));
  const atomInSlot = new Int32Array(
    templates.reduce((most, template) => Math.max(most, template?.atomNames.length ?? 0), 0),
  ).fill(-1);
  templates.forEach((template, residue) => {
    if (template) addTemplateBonds(template.bonds, slots, starts[residue], starts[residue + 1], atomInSlot, builder);
  });
  for (const [residue, loose] of groupBy(rowsWhere(slots, NO_SLOT), (atom) => atoms.residueIndex[atom]))
    addLooseBonds(matched, residue, loose, library, builder);
  return builder;
}
