import { isNucleicChain, isProteinChain } from "../structure/chain-type.js";
import { classOfType } from "../structure/component-class.js";
import type { Component } from "./component.js";

export function unknownLetter(chainType: number): string {
  return isNucleicChain(chainType) ? "N" : "X";
}

/** A residue's letter in a chain. It counts only in its own kind of chain: G in a protein would read as glycine. */
export function letterOf(component: Component | null, chainType: number): string {
  if (component?.letters.length !== 1) return unknownLetter(chainType);
  const family = classOfType(component.type);
  const belongs =
    family === "peptide"
      ? isProteinChain(chainType)
      : (family === "rna" || family === "dna") && isNucleicChain(chainType);
  return belongs ? component.letters : unknownLetter(chainType);
}
