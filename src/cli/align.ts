import type { Command } from "commander";
import { alignSequences } from "../analysis/sequence/alignment.js";
import { readSequence } from "../run/inputs/sequence.js";
import { type AnalysisFlags, analysisCommand, anyNumber, chainPair, report } from "./analysis.js";
import { tell } from "./output.js";

interface Flags extends AnalysisFlags {
  chains?: [string, string];
  open: number;
  extend: number;
}

const WIDTH = 80;

function run(first: string, second: string, flags: Flags): void {
  const [subject, reference] = [first, second].map((input, side) => {
    const sequence = readSequence(input, flags.chains?.[side], flags);
    if (sequence.note) tell(`note: ${input}: ${sequence.note}`);
    return sequence;
  });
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
  const residue_pairs = columns
    .map(([subjectLabel, , referenceLabel]) => [subjectLabel, referenceLabel])
    .filter((pair) => !pair.includes(null));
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
