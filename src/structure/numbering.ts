import { textAt } from "../core/column.js";
import type { AtomArray } from "./atom-array.js";
import { chainResidueStarts } from "./residues.js";

/**
 * A number for each residue that needs no insertion code: its `res_id` if those rise through its polymer, or differ
 * through any other chain; else a count from 1.
 */
export function labelNumbers(atoms: AtomArray): Int32Array {
  const numbers = atoms.perResidue("res_id").slice();
  const insCodes = atoms.perResidue("ins_code");
  const isPolymer = atoms.perChain("is_polymer");
  const first = chainResidueStarts(atoms);
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    const ofChain = numbers.subarray(first[chain], first[chain + 1]);
    const isUsable = isPolymer[chain]
      ? ofChain.every(
          (number, at) => textAt(insCodes, first[chain] + at) === "" && (at === 0 || number > ofChain[at - 1]),
        )
      : new Set(ofChain).size === ofChain.length;
    if (isUsable) continue;
    for (let at = 0; at < ofChain.length; at++) ofChain[at] = at + 1;
  }
  return numbers;
}

/** A residue's number, or a string such as `100A` if it has an insertion code. */
export type ResidueLabel = number | string;

export function residueLabel(atoms: AtomArray, atom: number): ResidueLabel {
  const code = atoms.has("ins_code") ? atoms.at("ins_code", atom) : "";
  return code === "" ? atoms.at("res_id", atom) : `${atoms.at("res_id", atom)}${code}`;
}
