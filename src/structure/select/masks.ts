// Masks of atoms that the other kinds of selection are made from.
import { type Mask, textMask } from "../../core/column.js";
import type { AtomArray } from "../atom-array.js";

/** Clears in `mask` the atoms that `other` lacks, in place, and returns it. */
export function narrow(mask: Uint8Array, other: Mask): Uint8Array {
  for (let atom = 0; atom < mask.length; atom++) mask[atom] &= other[atom];
  return mask;
}

/** The atoms that are neither hydrogen nor deuterium. */
export function heavyMask(atoms: AtomArray): Uint8Array {
  return textMask(atoms.get("element"), (element) => element !== "H" && element !== "D");
}
