// A written sequence, as CCD components.

import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import type { Component } from "../../chemistry/component.js";
import { LIMITS, tooManyAtoms } from "../../core/limits.js";
import { suggest } from "../../core/schema.js";
import { ChainType, isNucleicChain, isPolymerChain, isProteinChain } from "../../structure/chain-type.js";
import { classOfType } from "../../structure/component-class.js";
import { AMINO_ACIDS, AMINO_LETTERS, D_AMINO_ACIDS } from "../../structure/residue-names.js";
import { STATED_TYPES } from "../steps/chains.js";

type Fail = (problem: string, fix: string) => Error;

const TYPE_NAMES = new Map<string, number>([
  ["protein", ChainType.POLYPEPTIDE_L],
  ["peptide", ChainType.POLYPEPTIDE_L],
  ...Object.entries(ChainType).map(([name, type]): [string, number] => [name.toLowerCase(), type]),
  ...STATED_TYPES,
]);

/** Single letters in upper case, and codes with their brackets. */
function splitSequence(text: string, fail: Fail): string[] {
  if (text.length > LIMITS.atoms) {
    const { problem, fix } = tooManyAtoms("the sequence gives");
    throw fail(problem, fix);
  }
  // A translated gene ends in a star.

  const tokens =
    text
      .toUpperCase()
      .replace(/\s/g, "")
      .replace(/\*$/, "")
      .match(/\([^()]+\)|./gsu) ?? [];
  const odd = tokens.findIndex((token) => !/^([A-Z]|\(.+\))$/.test(token));
  if (odd >= 0)
    throw fail(
      `the sequence has ${JSON.stringify(tokens[odd])} at position ${odd + 1}`,
      "Use letters, and CCD codes in brackets, with no gaps or numbers.",
    );
  if (tokens.length === 0) throw fail("the sequence is empty", "Fill it in.");
  return tokens;
}

function inferChainType(tokens: readonly string[], ccd: Ccd): ChainType | undefined {
  const count = (letters: string, family: string): number =>
    tokens.filter((token) =>
      token.length === 1 ? letters.includes(token) : classOfType(ccd.get(token.slice(1, -1))?.type ?? "") === family,
    ).length;
  const protein = count(AMINO_LETTERS, "peptide");
  const rna = count("ACGU", "rna");
  const dna = count("ACGT", "dna");
  if (protein > rna && protein > dna) return ChainType.POLYPEPTIDE_L;
  if (rna === tokens.length) return ChainType.RNA;
  return dna === tokens.length ? ChainType.DNA : undefined;
}

/** undefined for a letter that the chain's alphabet lacks. */
function codeOf(letter: string, type: ChainType): string | undefined {
  if (!isNucleicChain(type)) {
    const standard = (type === ChainType.POLYPEPTIDE_D ? D_AMINO_ACIDS : AMINO_ACIDS)[AMINO_LETTERS.indexOf(letter)];
    return standard ?? { U: "SEC", O: "PYL", X: "UNK" }[letter];
  }
  if (type === ChainType.DNA) return "ACGTUIN".includes(letter) ? `D${letter}` : undefined;
  if ("ACGUIN".includes(letter)) return letter;
  return letter === "T" && type === ChainType.DNA_RNA_HYBRID ? "DT" : undefined;
}

/** Caps and linkers are typed as ligands, and suit any chain. */
function suits({ type }: Component, chainType: ChainType): boolean {
  const family = classOfType(type);
  if (family === "ligand" || !(isProteinChain(chainType) || isNucleicChain(chainType))) return true;
  if (isProteinChain(chainType)) return family === "peptide";
  return (family === "dna" && chainType !== ChainType.RNA) || (family === "rna" && chainType !== ChainType.DNA);
}

function statedType(given: string | number, fail: Fail): ChainType {
  const type = typeof given === "number" ? given : TYPE_NAMES.get(given.toLowerCase());
  if (type !== undefined && type >= 0 && isPolymerChain(type)) return type as ChainType;
  throw fail(
    `the chain type ${given} is not a polymer's`,
    suggest(
      String(given),
      [...TYPE_NAMES].filter(([, known]) => isPolymerChain(known)).map(([name]) => name),
    ),
  );
}

/** `unknown` are the letters that became UNK, N or DN without asking for it. */
export function readSequence(
  text: string,
  given: string | number | undefined,
  ccd: Ccd,
  fail: Fail,
): { type: ChainType; residues: Component[]; unknown: string[] } {
  const tokens = splitSequence(text, fail);
  const type = given === undefined ? inferChainType(tokens, ccd) : statedType(given, fail);
  if (type === undefined)
    throw fail(
      "the letters do not tell protein from RNA and DNA",
      "Give a chain_type, or in FASTA a header such as >dna.",
    );
  const fallback = codeOf(isNucleicChain(type) ? "N" : "X", type) ?? "";
  const residues = tokens.map((token, at) => {
    const code = token.length === 1 ? (codeOf(token, type) ?? fallback) : token.slice(1, -1);
    const component = ccd.get(code);
    if (!component?.atomNames.length)
      throw fail(
        `${code} at position ${at + 1} is not in the CCD of ${ccd.date}`,
        "Correct it, or define it under ccd_mirror_path (atomloom ccd sync fetches the newest).",
      );
    if (suits(component, type)) return component;
    throw fail(
      `${code} at position ${at + 1} is ${component.type}, which does not suit this chain`,
      "Correct it, or give another chain_type, such as dna_rna_hybrid.",
    );
  });
  return {
    type,
    residues,
    unknown: [...new Set(tokens.filter((token) => token.length === 1 && !codeOf(token, type)))],
  };
}
