import { existsSync } from "node:fs";
import type { Command } from "commander";
import { alignSequences } from "../analysis/sequence/alignment.js";
import { chainSequence } from "../analysis/sequence/residue-maps.js";
import { ParseError } from "../core/errors.js";
import { readSource, unpack } from "../formats/bytes.js";
import { detectFormat } from "../formats/detect.js";
import { readFasta } from "../formats/fasta.js";
import { Lines } from "../formats/lines.js";
import { type ResidueLabel, residueLabel } from "../structure/numbering.js";
import { chainIds } from "../structure/select/chains.js";
import { type AnalysisFlags, analysisCommand, anyNumber, chainPair, inputPath, readInput, report } from "./analysis.js";
import { tell } from "./output.js";

interface Flags extends AnalysisFlags {
  chains?: [string, string];
  open: number;
  extend: number;
}

/** Selenocysteine and pyrrolysine count as C and K, as they do in a structure. */
const folded = (letters: string): string => letters.toUpperCase().replaceAll("U", "C").replaceAll("O", "K");

function sequenceOf(
  input: string,
  chain: string | undefined,
  flags: Flags,
): { letters: string; labels?: ResidueLabel[] } {
  if (!existsSync(input) && /^[A-Za-z*]+$/.test(input)) return { letters: folded(input) };
  const bytes = unpack(readSource(inputPath(input)));
  if (detectFormat(input, bytes) === "fasta") {
    const records = readFasta(new Lines(input, bytes));
    if (records.length > 1) tell(`note: ${input}: the first of ${records.length} sequences is taken`);
    return { letters: folded(records[0].text.replace(/\s/g, "")) };
  }
  const atoms = readInput(input, flags);
  const found = (chain === undefined ? chainIds(atoms) : [chain])
    .map((id) => ({ id, ...chainSequence(atoms, id) }))
    .filter(({ letters }) => letters);
  if (found.length === 0)
    throw new ParseError({
      code: "protein/none",
      file: input,
      problem: "there are no amino acids",
      fix: "Give a protein chain.",
    });
  if (found.length > 1) tell(`note: ${input}: chain ${found[0].id} is taken; --chains chooses another`);
  return { letters: found[0].letters, labels: Array.from(found[0].firsts, (atom) => residueLabel(atoms, atom)) };
}

const WIDTH = 80;

function run(first: string, second: string, flags: Flags): void {
  const [subject, reference] = [first, second].map((input, side) => sequenceOf(input, flags.chains?.[side], flags));
  const found = alignSequences(reference.letters, subject.letters, { gapPenalty: [flags.open, flags.extend] });
  const { score, identity, identities, substitutions, subjectRow, referenceRow, inSubject, inReference } = found;
  const label = ({ labels }: typeof subject, place: number) => (place < 0 ? null : (labels?.[place] ?? place + 1));
  const columns = Array.from(subjectRow, (letter, at) => [
    label(subject, inSubject[at]),
    letter,
    label(reference, inReference[at]),
    referenceRow[at],
  ]);
  const marks = Array.from(subjectRow, (letter, at) => (letter === referenceRow[at] ? "|" : " ")).join("");
  const blocks = Array.from({ length: Math.ceil(marks.length / WIDTH) }, (_, at) =>
    [subjectRow, marks, referenceRow].map((row) => row.slice(WIDTH * at, WIDTH * (at + 1))).join("\n"),
  );
  const residue_pairs = columns.flatMap(([own, , other]) => (own === null || other === null ? [] : [[own, other]]));
  report(
    flags,
    {
      score,
      identity,
      identities,
      substitutions,
      gap_or_x_columns: found.gapOrXColumns,
      subject_row: subjectRow,
      ref_row: referenceRow,
      residue_pairs,
    },
    [["subject_residue", "subject_letter", "ref_residue", "ref_letter"], ...columns],
    [`${(100 * identity).toFixed(1)}% identical over the shorter; score ${score}`, ...blocks].join("\n\n"),
    [],
  );
}

export function register(program: Command): void {
  analysisCommand(program, "align")
    .summary("align two protein sequences")
    .description("A global alignment by BLOSUM62, with free end gaps.")
    .argument("<subject>", "a sequence, a FASTA file, or a structure, whose observed residues are taken")
    .argument("<reference>", "the same")
    .option(
      "--chains <a,b>",
      "the subject's chain and the reference's, or one for both (default: the first)",
      chainPair,
    )
    .option("--open <score>", "of a gap's first column", anyNumber, -10)
    .option("--extend <score>", "of each further column", anyNumber, -1)
    .action(run);
}
