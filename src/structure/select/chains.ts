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
  const fail = (problem: string): UsageError =>
    new UsageError({ code: "atoms/no-chain", problem, fix: `The chains are ${listSome(known, 30)}.` });
  if (wanted.length === 0) throw fail("no chain is given");
  for (const id of wanted) {
    if (typeof id !== "string") throw fail(`${id} is not a chain id, which is a string`);
    if (!known.includes(id)) throw fail(`there is no chain ${id}`);
  }
  return wanted;
}

/** The atoms of some chains. An unknown chain is an error. */
export function chainMask(atoms: AtomArray, chains: Chains): Uint8Array {
  const wanted = checkChains(atoms, chains);
  const ids = atoms.get("chain_id");
  return textMask(ids, (id) => wanted.includes(id));
}
