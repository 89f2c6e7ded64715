import { textMask } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { WATERS } from "../../structure/residue-names.js";
import { keepResidues } from "../../structure/residues.js";

export function removeWaters(atoms: AtomArray): AtomArray {
  const names = atoms.perResidue("res_name");
  return keepResidues(
    atoms,
    textMask(names, (name) => !WATERS.has(name)),
  );
}
