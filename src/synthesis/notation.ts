// A written peptide, as chains of residues. docs/synthetic.md gives the rules.
import { openCcd } from "../chemistry/ccd/dictionary.js";
import type { Component } from "../chemistry/component.js";
import { UsageError } from "../core/errors.js";
import { classOfType } from "../structure/component-class.js";
import { AMINO_ACIDS, AMINO_LETTERS, D_AMINO_ACIDS } from "../structure/residue-names.js";

export const NOTATIONS = ["auto", "letters", "codes"] as const;

export interface PeptideResidue {
  /** In the CCD. */
  readonly code: string;
  /** Its preset torsions are negated. */
  readonly isD: boolean;
  /** The component that gives its atoms. If that is not `code`, it is the mirror image. */
  readonly template: Component;
}

export const isDType = (type = ""): boolean => type.startsWith("D-") && classOfType(type) === "peptide";

function refusal(problem: string, fix: string): UsageError {
  return new UsageError({ code: "peptide/sequence", problem, fix });
}

const codeOfLetter = (letter: string): string => (letter === "U" ? "SEC" : AMINO_ACIDS[AMINO_LETTERS.indexOf(letter)]);

function residueOf(token: string, isMarked: boolean, place: string): PeptideResidue {
  const stated = token.length > 1 ? token : codeOfLetter(token);
  const code = isMarked ? D_AMINO_ACIDS[AMINO_ACIDS.indexOf(stated)] : stated;
  const template = code && openCcd().get(AMINO_ACIDS[D_AMINO_ACIDS.indexOf(code)] ?? code);
  if (
    template &&
    classOfType(template.type) === "peptide" &&
    !/BETA|GAMMA|DELTA/.test(template.type) &&
    ["N", "CA", "C", "O"].every((name) => template.atomNames.includes(name))
  )
    return { code, template, isD: isMarked || template.id !== code || isDType(template.type) };
  throw refusal(
    `${JSON.stringify(isMarked ? `D-${token}` : token)} at ${place} is no alpha amino acid`,
    "Use the 20 standard letters and U, or CCD codes between dashes, as in ALA-D-PHE-MSE.",
  );
}

export function readPeptide(sequence: string, notation: (typeof NOTATIONS)[number]): PeptideResidue[][] {
  if (typeof sequence !== "string") throw refusal("the sequence is no text", "Give one such as ACDEF.");
  const texts = sequence.trim().toUpperCase().split(":");
  return texts.map((text, chain) => {
    const hasCodes = notation === "codes" || (notation === "auto" && text.includes("-"));
    const tokens = hasCodes ? text.split("-").flatMap((token) => token.trim() || []) : [...text];
    const isMark = (at: number): boolean => tokens[at] === "D" && tokens[at + 1]?.length > 1;
    if (tokens.length === 0) throw refusal(`chain ${chain + 1} is empty`, "Give each chain a residue.");
    return [...tokens.keys()]
      .filter((at) => !isMark(at))
      .map((at, position) =>
        residueOf(
          tokens[at],
          isMark(at - 1),
          `position ${position + 1}${texts.length > 1 ? ` of chain ${chain + 1}` : ""}`,
        ),
      );
  });
}
