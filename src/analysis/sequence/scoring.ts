// Alphabets and scores for aligning sequences.

import { CODE_COUNT } from "../../kernels/align.js";
import { AMINO_LETTERS } from "../../structure/residue-names.js";

/** Between the sequences of a pool. It scores so low that no alignment crosses it. */
export const BOUNDARY = 31;

export interface Scoring {
  /** The code of each ASCII letter, in either case. The last code is for all others. */
  readonly codes: Readonly<Uint8Array>;
  readonly unknown: number;
  /** [32, 32] by code. */
  readonly scores: Readonly<Int8Array>;
  /** A gap of n costs open + (n − 1)·extend. */
  readonly open: number;
  readonly extend: number;
}

function scoring(letters: string, score: (a: number, b: number) => number, open: number, extend: number): Scoring {
  const unknown = letters.length;
  const codes = new Uint8Array(128).fill(unknown);
  for (const [code, letter] of [...letters].entries()) {
    codes[letter.charCodeAt(0)] = code;
    codes[letter.toLowerCase().charCodeAt(0)] = code;
  }
  const scores = new Int8Array(CODE_COUNT * CODE_COUNT).fill(-128);
  for (let a = 0; a <= unknown; a++) {
    for (let b = 0; b <= unknown; b++)
      scores[CODE_COUNT * a + b] = a === unknown || b === unknown ? -1 : score(Math.max(a, b), Math.min(a, b));
  }
  return { codes, unknown, scores, open, extend };
}

// Henikoff and Henikoff (1992), as a lower triangle.
const BLOSUM62 = `4
-1 5
-2 0 6
-2 -2 1 6
0 -3 -3 -3 9
-1 1 0 0 -3 5
-1 0 0 2 -4 2 5
0 -2 0 -1 -3 -2 -2 6
-2 0 1 -1 -3 0 0 -2 8
-1 -3 -3 -3 -1 -3 -3 -4 -3 4
-1 -2 -3 -4 -1 -2 -3 -4 -3 2 4
-1 2 0 -1 -3 1 1 -2 -1 -3 -2 5
-1 -1 -2 -3 -1 0 -2 -3 -2 1 2 -1 5
-2 -3 -3 -3 -2 -3 -3 -3 -1 0 0 -3 0 6
-1 -2 -2 -1 -3 -1 -1 -2 -2 -3 -3 -1 -2 -4 7
1 -1 1 0 -1 0 0 0 -1 -2 -2 0 -1 -2 -1 4
0 -1 0 -1 -1 -1 -1 -2 -2 -1 -1 -1 -1 -2 -1 1 5
-3 -3 -4 -4 -2 -2 -3 -2 -2 -3 -2 -3 -1 1 -4 -3 -2 11
-2 -2 -2 -3 -2 -1 -2 -3 2 -1 -1 -2 -1 3 -3 -2 -2 2 7
0 -3 -3 -3 -1 -2 -2 -3 -3 3 1 -2 1 -1 -2 -2 0 -3 -1 4
-2 -1 3 4 -3 0 1 -1 0 -3 -4 0 -3 -3 -2 0 -1 -4 -3 -3 4
-1 0 0 1 -3 3 4 -2 0 -3 -3 1 -1 -3 -1 0 -1 -3 -2 -2 1 4
0 -1 -1 -1 -2 -1 -1 -1 -1 -1 -1 -1 -1 -1 -2 0 0 -2 -1 -1 -1 -1 -1
${"-4 ".repeat(23)}1`
  .split("\n")
  .map((row) => row.split(" ").map(Number));

export const PROTEIN_SCORING = scoring(AMINO_LETTERS, (a, b) => BLOSUM62[a][b], 11, 1);

/** With the ambiguous letters and the stop, which the search takes as one unknown letter. */
export const PROTEIN_ALPHABET = `${AMINO_LETTERS}BZX*`;
export const WHOLE_PROTEIN_SCORING = scoring(PROTEIN_ALPHABET, (a, b) => BLOSUM62[a][b], 10, 1);

/** Scores by letter and letter, in either order. BLOSUM62 has the rest. */
export function matrixScoring(matrix: Readonly<Record<string, Readonly<Record<string, number>>>>): Scoring {
  const stated = (a: number, b: number): number | undefined => matrix[PROTEIN_ALPHABET[a]]?.[PROTEIN_ALPHABET[b]];
  return scoring(PROTEIN_ALPHABET, (a, b) => stated(a, b) ?? stated(b, a) ?? BLOSUM62[a][b], 10, 1);
}

const nucleic = scoring("ACGT", (a, b) => (a === b ? 2 : -3), 5, 2);
/** U counts as T. */
export const NUCLEIC_SCORING: Scoring = {
  ...nucleic,
  codes: nucleic.codes.map((code, letter) => ("Uu".includes(String.fromCharCode(letter)) ? 3 : code)),
};

export function encodeSequence(text: string, { codes, unknown }: Scoring): Uint8Array {
  const encoded = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) encoded[at] = codes[text.charCodeAt(at)] ?? unknown;
  return encoded;
}
