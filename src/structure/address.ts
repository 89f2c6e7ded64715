import { textAt } from "../core/column.js";
import type { AtomArray } from "./atom-array.js";
import { findAtom } from "./residues.js";

/** An atom by its ids, which stay the same when other atoms are removed. */
export interface AtomAddress {
  readonly chain_id: string;
  readonly res_id: number;
  readonly ins_code: string;
  readonly atom_name: string;
}

export function addressOf(atoms: AtomArray, atom: number): AtomAddress {
  return {
    chain_id: atoms.at("chain_id", atom),
    res_id: atoms.at("res_id", atom),
    ins_code: atoms.at("ins_code", atom),
    atom_name: atoms.at("atom_name", atom),
  };
}

/** A function from an address to the first atom that has it, or −1. */
export function addressBook(atoms: AtomArray): (address: AtomAddress) => number {
  const chains = atoms.perResidue("chain_id");
  const numbers = atoms.perResidue("res_id");
  const insCodes = atoms.perResidue("ins_code");
  const names = atoms.get("atom_name");
  const residues = new Map<string, number>();
  for (let residue = numbers.length - 1; residue >= 0; residue--)
    residues.set(`${textAt(chains, residue)} ${numbers[residue]} ${textAt(insCodes, residue)}`, residue);
  return ({ chain_id, res_id, ins_code, atom_name }) => {
    const residue = residues.get(`${chain_id} ${res_id} ${ins_code}`);
    return residue === undefined
      ? -1
      : findAtom(names.codes, atoms.residueStarts, residue, names.values.indexOf(atom_name));
  };
}
