import type { TextColumn } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import type { AtomArray } from "../structure/atom-array.js";
import { keepResidues } from "../structure/residues.js";

/** Each residue's unit: the instance in an expanded assembly, else the unit that all its copies share. */
export function residueUnits(atoms: AtomArray): TextColumn {
  return atoms.perResidue(atoms.has("pn_unit_iid") ? "pn_unit_iid" : "pn_unit_id");
}

/** `keep` is asked once for each code of `units`. */
export function keepUnits(atoms: AtomArray, units: TextColumn, keep: (code: number) => boolean): AtomArray {
  const isKept = Uint8Array.from(units.values, (_, code) => Number(keep(code)));
  const mask = new Uint8Array(units.codes.length);
  for (let residue = 0; residue < mask.length; residue++) mask[residue] = isKept[units.codes[residue]];
  return keepResidues(atoms, mask);
}

/** For each residue, whether any of its atoms is resolved. */
export function resolvedResidues(atoms: AtomArray): Uint8Array {
  const occupancy = atoms.get("occupancy");
  const starts = atoms.residueStarts;
  const resolved = new Uint8Array(starts.length - 1);
  for (let residue = 0; residue < resolved.length; residue++) {
    for (let atom = starts[residue]; atom < starts[residue + 1] && !resolved[residue]; atom++)
      if (occupancy[atom] > 0) resolved[residue] = 1;
  }
  return resolved;
}

/** @param cause what removed the last atoms, as in "no polymer has 4 resolved residues" */
export function requireAtoms(atoms: AtomArray, cause: string, fix = "Leave the entry out."): AtomArray {
  if (atoms.length > 0) return atoms;
  throw new TransformError({ code: "clean/nothing-left", problem: `nothing is left after cleaning: ${cause}`, fix });
}

/** For each atom, whether its occupancy is above 0. */
export function resolvedMask(atoms: AtomArray): Uint8Array {
  const occupancy = atoms.get("occupancy");
  const mask = new Uint8Array(atoms.length);
  for (let atom = 0; atom < mask.length; atom++) mask[atom] = occupancy[atom] > 0 ? 1 : 0;
  return mask;
}
