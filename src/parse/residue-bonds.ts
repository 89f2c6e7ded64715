// Step 12: bonds within residues, by name.
import { Element } from "../chemistry/elements.js";
import { BondsBuilder, BondType } from "../structure/bonds.js";
import { findAtom } from "../structure/residues.js";
import { hydrogenParent } from "./hydrogens.js";
import { type Matched, NO_SLOT } from "./names.js";
import type { Templates } from "./templates.js";

/** The builder has room left for the links. */
export function bondsWithinResidues({ atoms, templates, slots }: Matched, library: Templates): BondsBuilder {
  const starts = atoms.residueStarts;
  const builder = new BondsBuilder(atoms.length + (atoms.length >> 3));
  // Slots keep what earlier residues wrote, which lies below the residue's first atom and so reads as absent.
  let atomInSlot = new Int32Array(64).fill(-1);
  for (let residue = 0; residue < templates.length; residue++) {
    const template = templates[residue];
    const from = starts[residue];
    const to = starts[residue + 1];
    const loose: number[] = [];
    if (template && atomInSlot.length < template.atomNames.length)
      atomInSlot = new Int32Array(template.atomNames.length).fill(-1);
    for (let atom = from; atom < to; atom++) {
      if (slots[atom] === NO_SLOT) loose.push(atom);
      else atomInSlot[slots[atom]] = atom;
    }
    if (template) {
      const { pairs, types } = template.bonds;
      for (let bond = 0; bond < types.length; bond++) {
        const a = atomInSlot[pairs[2 * bond]];
        const b = atomInSlot[pairs[2 * bond + 1]];
        if (a >= from && b >= from) builder.add(a, b, types[bond]);
      }
    }
    if (loose.length === 0) continue;
    const bonded = new Set<number>();
    const names = atoms.get("atom_name");
    for (const bond of template ? [] : library.looseBonds(atoms.at("res_name", from))) {
      const [a, b] = bond.names.map((name) => findAtom(names.codes, starts, residue, names.values.indexOf(name)));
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
  return builder;
}
