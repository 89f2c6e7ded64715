import { maskToRows } from "../../core/column.js";
import { squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Element } from "../../structure/elements.js";

/** Above the longest bond to hydrogen, Se–H at 1.46 Å. */
const REACH = 1.55;

/** The heavy atom of its residue that an observed hydrogen sits on, or −1. */
export function hydrogenParent(atoms: AtomArray, hydrogen: number): number {
  const numbers = atoms.get("atomic_number");
  const residue = atoms.residueIndex[hydrogen];
  let parent = -1;
  let nearest = REACH * REACH;
  for (let atom = atoms.residueStarts[residue]; atom < atoms.residueStarts[residue + 1]; atom++) {
    const squared = squaredDistance(atoms.coord, atom, atoms.coord, hydrogen);
    if (numbers[atom] !== Element.H && squared < nearest) {
      parent = atom;
      nearest = squared;
    }
  }
  return parent;
}

export function withoutHydrogens(atoms: AtomArray): AtomArray {
  const numbers = atoms.get("atomic_number");
  if (!numbers.includes(Element.H)) return atoms;
  const isHeavy = new Uint8Array(atoms.length);
  for (let atom = 0; atom < isHeavy.length; atom++) isHeavy[atom] = numbers[atom] === Element.H ? 0 : 1;
  return atoms.select(maskToRows(isHeavy)).atoms;
}

/** Replaces bonded hydrogens by a count. Where atoms are added, the templates give the counts instead. */
export function countHydrogens(atoms: AtomArray): AtomArray {
  const numbers = atoms.get("atomic_number");
  const { pairs } = atoms.bonds;
  const nhyd = new Int8Array(atoms.length);
  for (let end = 0; end < pairs.length; end++) if (numbers[pairs[end ^ 1]] === Element.H) nhyd[pairs[end]]++;
  return withoutHydrogens(atoms.with({ nhyd }));
}
