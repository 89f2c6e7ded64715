// Needleman–Wunsch with free end gaps. Ties are broken as Biotite breaks them, which the banded search of `align.ts` need not.
import { UsageError } from "../core/errors.js";
import { LIMITS } from "../core/limits.js";
import type { Scoring } from "./scoring.js";

// A cell's trace: which state is its best, and whether each of its gaps goes on from the cell before.
const PAIR = 0;
const GAP_IN_A = 1;
const GAP_IN_B = 2;
const A_GOES_ON = 4;
const B_GOES_ON = 8;
const NEVER = -(2 ** 28);

/** One row, after its first column. `states` holds the row before: for each column the best score, that of a pair, and that of a gap in b. */
function fillRow(
  { scores, open, extend }: Scoring,
  letter: number,
  b: Readonly<Uint8Array>,
  isLast: boolean,
  isLinear: boolean,
  states: Int32Array,
  trace: Uint8Array,
  offset: number,
): void {
  // With one penalty a gap may follow any state, and with two only a pair.
  const fromAny = isLinear ? -1 : 0;
  const openA = isLast ? 0 : open;
  const extendA = isLast ? 0 : extend;
  let diagonal = 0;
  let opener = fromAny ? 0 : NEVER;
  let gapA = NEVER;
  for (let j = 1, at = 3; j <= b.length; j++, at += 3) {
    // Masks in place of branches, which would be guessed wrongly half the time.
    const isInner = (j - b.length) >> 31;
    const pair = diagonal + scores[32 * letter + b[j - 1]];
    const longerA = (opener - openA - (gapA - extendA)) >> 31;
    gapA = ((gapA - extendA) & longerA) | ((opener - openA) & ~longerA);
    const opened = states[at + 1] - (open & isInner);
    const extended = states[at + 2] - (extend & isInner);
    const longerB = (opened - extended) >> 31;
    const gapB = (extended & longerB) | (opened & ~longerB);
    const isA = (pair - gapA) >> 31;
    let best = pair + ((gapA - pair) & isA);
    const isB = (best - gapB) >> 31;
    best += (gapB - best) & isB;
    trace[offset + j] = (GAP_IN_A & isA & ~isB) | (GAP_IN_B & isB) | (A_GOES_ON & longerA) | (B_GOES_ON & longerB);
    diagonal = states[at];
    opener = (best & fromAny) | (pair & ~fromAny);
    states[at] = best;
    states[at + 1] = opener;
    states[at + 2] = gapB;
  }
}

/** For each column, the place in each sequence, or −1 for a gap. With `isLinear`, `open` equals `extend`. */
export function alignGlobal(
  a: Readonly<Uint8Array>,
  b: Readonly<Uint8Array>,
  scoring: Scoring,
  isLinear: boolean,
): { score: number; inA: Int32Array; inB: Int32Array } {
  const width = b.length + 1;
  if ((a.length + 1) * width > LIMITS.alignmentCells)
    throw new UsageError({
      code: "limit/alignment",
      problem: `sequences of ${a.length} and ${b.length} letters are too long to align`,
      fix: "Align one chain at a time.",
    });
  const trace = new Uint8Array((a.length + 1) * width);
  const states = new Int32Array(3 * width).map((_, at) => (at % 3 === 0 || (at % 3 === 1 && isLinear) ? 0 : NEVER));
  for (let i = 1; i <= a.length; i++) fillRow(scoring, a[i - 1], b, i === a.length, isLinear, states, trace, i * width);
  const [inA, inB] = [new Int32Array(a.length + b.length), new Int32Array(a.length + b.length)];
  let [i, j, column] = [a.length, b.length, inA.length];
  for (let state = trace[i * width + j] & 3; i > 0 || j > 0; ) {
    if (i === 0 || j === 0) state = i === 0 ? GAP_IN_A : GAP_IN_B;
    const goesOn = trace[i * width + j] & (state === GAP_IN_A ? A_GOES_ON : B_GOES_ON);
    inA[--column] = state === GAP_IN_A ? -1 : --i;
    inB[column] = state === GAP_IN_B ? -1 : --j;
    state = state === PAIR || isLinear ? trace[i * width + j] & 3 : goesOn ? state : PAIR;
  }
  return { score: states[3 * b.length], inA: inA.subarray(column), inB: inB.subarray(column) };
}
