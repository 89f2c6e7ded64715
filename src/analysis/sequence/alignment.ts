// Global alignment of two protein sequences.
import { z } from "zod";
import { UsageError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import { CODE_COUNT } from "../../kernels/align.js";
import { alignGlobal } from "./align-global.js";
import { encodeSequence, matrixScoring, PROTEIN_ALPHABET, WHOLE_PROTEIN_SCORING } from "./scoring.js";

const penalty = z.int().min(-1000).max(0);
const score = z.int().min(-127).max(127);

export const alignmentShape = {
  gapPenalty: z
    .union([penalty, z.tuple([penalty, penalty])])
    .default([-10, -1])
    .describe("[open, extend], or one linear value; whole numbers, none above 0"),
  substitutionMatrix: z
    .record(z.string(), z.record(z.string(), score))
    .optional()
    .describe("scores by letter and letter, in place of BLOSUM62's"),
};
const schema = z.strictObject(alignmentShape);
/** The scores of `alignSequences`. */
export type AlignmentOptions = z.input<typeof schema>;

/** A global alignment, column by column. */
export interface SequenceAlignment {
  readonly score: number;
  /** With `-` for gaps. */
  readonly referenceRow: string;
  readonly subjectRow: string;
  /** For each column, the place in the sequence from 0, or −1. */
  readonly inReference: Int32Array;
  readonly inSubject: Int32Array;
  /** The score of each column that has no gap, else 0. */
  readonly columnScores: Int8Array;
  /** Equal columns, X with X too, over the length of the shorter sequence. */
  readonly identity: number;
  /** Every column is one of these three. */
  readonly identities: number;
  readonly substitutions: number;
  readonly gapOrXColumns: number;
}

function checkLetters(sequence: string): void {
  const fail = (problem: string): UsageError =>
    new UsageError({ code: "align/letter", problem, fix: `Use the letters ${PROTEIN_ALPHABET}.` });
  if (typeof sequence !== "string") throw fail(`a sequence is of the type ${typeof sequence}, not a string`);
  if (sequence === "") throw fail("a sequence is empty");
  const at = sequence.search(/[^A-IK-NP-TV-Z*]/);
  if (at >= 0) throw fail(`letter ${at + 1} of a sequence is ${JSON.stringify(sequence[at])}`);
}

/** Needleman–Wunsch by BLOSUM62, with free end gaps. An inner gap of k costs open + (k − 1)·extend. */
export function alignSequences(reference: string, subject: string, options: AlignmentOptions = {}): SequenceAlignment {
  const { gapPenalty, substitutionMatrix } = checkOptions(schema, options, "alignment option");
  for (const letters of [reference, subject]) checkLetters(letters);
  const [open, extend = open] = [gapPenalty].flat();
  const scoring = {
    ...(substitutionMatrix ? matrixScoring(substitutionMatrix) : WHOLE_PROTEIN_SCORING),
    open: -open,
    extend: -extend,
  };
  const [a, b] = [subject, reference].map((letters) => encodeSequence(letters, scoring));
  const { score: total, inA, inB } = alignGlobal(a, b, scoring, typeof gapPenalty === "number");
  const columnScores = new Int8Array(inA.length);
  let subjectRow = "";
  let referenceRow = "";
  let equal = 0;
  let identities = 0;
  let substitutions = 0;
  for (let column = 0; column < inA.length; column++) {
    const subjectLetter = inA[column] < 0 ? "-" : subject[inA[column]];
    const referenceLetter = inB[column] < 0 ? "-" : reference[inB[column]];
    subjectRow += subjectLetter;
    referenceRow += referenceLetter;
    if (subjectLetter === "-" || referenceLetter === "-") continue;
    columnScores[column] = scoring.scores[CODE_COUNT * a[inA[column]] + b[inB[column]]];
    if (subjectLetter === referenceLetter) equal++;
    if (subjectLetter === "X" || referenceLetter === "X") continue;
    if (subjectLetter === referenceLetter) identities++;
    else substitutions++;
  }
  return {
    score: total,
    referenceRow,
    subjectRow,
    inReference: inB,
    inSubject: inA,
    columnScores,
    identities,
    substitutions,
    identity: equal / Math.min(reference.length, subject.length),
    gapOrXColumns: inA.length - identities - substitutions,
  };
}

/** The columns that have no gap and no X. */
function pairedColumns({ referenceRow, subjectRow }: SequenceAlignment): number[] {
  return [...referenceRow].flatMap((letter, column) => (/[-X]/.test(letter + subjectRow[column]) ? [] : [column]));
}

/** The letters and numbers of those columns. The numbers count from 1 unless they are given. */
export function pairedResidues<Label = number>(
  alignment: SequenceAlignment,
  referenceNumbers?: ArrayLike<Label>,
  subjectNumbers?: ArrayLike<Label>,
): { referenceLetters: string; subjectLetters: string; referenceNumbers: Label[]; subjectNumbers: Label[] } {
  const columns = pairedColumns(alignment);
  const numbers = (places: Int32Array, given?: ArrayLike<Label>): Label[] => {
    const length = places.filter((place) => place >= 0).length;
    if (given && given.length !== length)
      throw new UsageError({
        code: "align/numbers",
        problem: `${given.length} numbers do not fit their sequence of ${length} letters`,
        fix: "Give one a residue.",
      });
    return columns.map((column) => (given ? given[places[column]] : places[column] + 1) as Label);
  };
  return {
    referenceLetters: columns.map((column) => alignment.referenceRow[column]).join(""),
    subjectLetters: columns.map((column) => alignment.subjectRow[column]).join(""),
    referenceNumbers: numbers(alignment.inReference, referenceNumbers),
    subjectNumbers: numbers(alignment.inSubject, subjectNumbers),
  };
}
