// Crystallization aids go, unless they are linked to something that is not one.
import { codesWhere } from "../../core/column.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { keepResidues, linksBetween } from "../../structure/residues.js";

export function removeAids(atoms: AtomArray, codes: readonly string[]): AtomArray {
  const names = atoms.perResidue("res_name");
  const isAid = codesWhere(names, (name) => codes.includes(name.toUpperCase()));
  if (!isAid.includes(1)) return atoms;
  const groups = new DisjointSets(atoms.residueCount);
  const residueOf = atoms.residueIndex;
  const { pairs } = atoms.bonds;
  for (const bond of linksBetween(atoms, residueOf))
    groups.join(residueOf[pairs[2 * bond]], residueOf[pairs[2 * bond + 1]]);
  const holdsOther = new Uint8Array(atoms.residueCount);
  for (let residue = 0; residue < holdsOther.length; residue++)
    if (!isAid[names.codes[residue]]) holdsOther[groups.find(residue)] = 1;
  return keepResidues(
    atoms,
    holdsOther.map((_, residue) => holdsOther[groups.find(residue)]),
  );
}
