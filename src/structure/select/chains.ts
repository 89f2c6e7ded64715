// Chains by their `chain_id`.
import { listSome } from "../../core/collections.js";
import { textMask, textToStrings } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import type { AtomArray } from "../atom-array.js";

/** One id, or several. */
export type Chains = string | readonly string[];

/** As they first appear. */
export function chainIds(atoms: AtomArray): string[] {
  return [...new Set(textToStrings(atoms.perChain("chain_id")))];
}

/** The ids as a list. An unknown one is an error, and so is none. */
export function checkChains(atoms: AtomArray, chains: Chains): string[] {
  const known = chainIds(atoms);
  const wanted = [chains].flat();
  const at = wanted.findIndex((id) => !known.includes(id));
  if (at < 0 && wanted.length > 0) return wanted;
  const problem =
    at < 0
      ? "no chain is given"
      : typeof wanted[at] === "string"
        ? `there is no chain ${wanted[at]}`
        : `${wanted[at]} is not a chain id, which is a string`;
  throw new UsageError({ code: "atoms/no-chain", problem, fix: `The chains are ${listSome(known, 30)}.` });
}

/** The atoms of some chains. An unknown chain is an error. */
export function chainMask(atoms: AtomArray, chains: Chains): Uint8Array {
  const wanted = checkChains(atoms, chains);
  const ids = atoms.get("chain_id");
  return textMask(ids, (id) => wanted.includes(id));
}
