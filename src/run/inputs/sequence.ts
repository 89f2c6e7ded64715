import { existsSync } from "node:fs";
import { chainSequence } from "../../analysis/sequence/residue-maps.js";
import { ParseError } from "../../core/errors.js";
import { readSource, unpack } from "../../formats/bytes.js";
import { detectFormat } from "../../formats/detect.js";
import { readFasta } from "../../formats/fasta.js";
import { Lines } from "../../formats/lines.js";
import type { ResidueLabel } from "../../structure/numbering.js";
import { residueLabel } from "../../structure/numbering.js";
import { chainIds } from "../../structure/select/chains.js";
import { type AtomChoice, inputPath, readAtoms } from "./structure.js";

export interface InputSequence {
  readonly letters: string;
  /** Of each letter's residue, if the input is a structure. */
  readonly labels?: readonly ResidueLabel[];
  /** Which sequence was taken, if the input has several. */
  readonly note?: string;
}

/** Selenocysteine and pyrrolysine count as C and K, as they do in a structure. */
const standardLetters = (letters: string): string => letters.toUpperCase().replaceAll("U", "C").replaceAll("O", "K");

/** @param input a protein's letters, a FASTA file, or a structure, whose observed residues are taken */
export function readSequence(input: string, chain: string | undefined, choice: AtomChoice): InputSequence {
  if (!existsSync(input) && /^[A-Za-z*]+$/.test(input)) return { letters: standardLetters(input) };
  const bytes = unpack(readSource(inputPath(input)));
  if (detectFormat(input, bytes) === "fasta") {
    const records = readFasta(new Lines(input, bytes));
    return {
      letters: standardLetters(records[0].text.replace(/\s/g, "")),
      note: records.length > 1 ? `the first of ${records.length} sequences is taken` : undefined,
    };
  }
  const atoms = readAtoms(input, choice);
  const proteins = (chain === undefined ? chainIds(atoms) : [chain])
    .map((id) => ({ id, ...chainSequence(atoms, id) }))
    .filter(({ letters }) => letters);
  if (proteins.length === 0)
    throw new ParseError({
      code: "protein/none",
      file: input,
      problem: "there are no amino acids",
      fix: "Give a protein chain.",
    });
  const [{ id, letters, firsts }] = proteins;
  return {
    letters,
    labels: Array.from(firsts, (atom) => residueLabel(atoms, atom)),
    note: proteins.length > 1 ? `chain ${id} is taken; --chains chooses another` : undefined,
  };
}
