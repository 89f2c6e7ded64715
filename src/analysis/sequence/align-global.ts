// Needleman–Wunsch with free end gaps. Ties are broken as Biotite breaks them, which the banded search of `align-local.ts` need not.
import { UsageError } from "../../core/errors.js";
import { howToRaise, LIMITS } from "../../core/limits.js";
import { globalTable, Trace } from "../../kernels/align.js";
import type { Scoring } from "./scoring.js";

const PAIR = 0;

/** For each column, the place in each sequence, or −1 for a gap. Neither is empty. With `isLinear`, `open` equals `extend`. */
export function alignGlobal(
  a: Readonly<Uint8Array>,
  b: Readonly<Uint8Array>,
  scoring: Scoring,
  isLinear: boolean,
): { score: number; inA: Int32Array; inB: Int32Array } {
  if ((a.length + 128) * (b.length + 4) > LIMITS.alignmentCells)
    throw new UsageError({
      code: "limit/alignment",
      problem: `sequences of ${a.length} and ${b.length} letters are too long to align`,
      fix: `Align one chain at a time. ${howToRaise("alignmentCells")}`,
    });
  const { score, trace, width } = globalTable(a, b, scoring, isLinear);
  const inA = new Int32Array(a.length + b.length);
  const inB = new Int32Array(a.length + b.length);
  let i = a.length;
  let j = b.length;
  let column = inA.length;
  let state = PAIR;
  let isFree = true;
  while (i > 0 || j > 0) {
    let cell: number = Trace.GAP_IN_A;
    if (i > 0) cell = j === 0 ? Trace.GAP_IN_B : trace[(i - 1) * width + j - 1];
    if (isFree || i === 0 || j === 0) state = cell & Trace.GAP_IN_B || cell & Trace.GAP_IN_A;
    column--;
    if (state !== Trace.GAP_IN_A) i--;
    if (state !== Trace.GAP_IN_B) j--;
    inA[column] = state === Trace.GAP_IN_A ? -1 : i;
    inB[column] = state === Trace.GAP_IN_B ? -1 : j;
    // Before an affine gap comes more of it, or the pair that it opened from.
    isFree = state === PAIR || isLinear;
    if (!(cell & (state === Trace.GAP_IN_A ? Trace.A_GOES_ON : Trace.B_GOES_ON))) state = PAIR;
  }
  return { score, inA: inA.subarray(column), inB: inB.subarray(column) };
}
