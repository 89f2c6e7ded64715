// Step 4.
import { WATERS } from "../../chemistry/residue-names.js";
import { codesWhere, gather } from "../../core/column.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { keepResidues } from "../../structure/residues.js";

export function removeWaters(atoms: AtomArray): AtomArray {
  const names = atoms.perResidue("res_name");
  return keepResidues(
    atoms,
    gather(
      codesWhere(names, (name) => !WATERS.has(name)),
      names.codes,
    ),
  );
}
