// Smith–Waterman with affine gaps (Gotoh), in a band of diagonals.

import { CODE_COUNT } from "../../kernels/align.js";
import type { Scoring } from "./scoring.js";

export interface Alignment {
  readonly score: number;
  /** Columns, gaps included, and those of two equal letters. */
  readonly length: number;
  readonly matches: number;
  /** How many letters of each sequence it covers. */
  readonly covered: readonly [a: number, b: number];
}

/** The lowest and highest j − i of the cells to fill. */
export type Band = readonly [low: number, high: number];

// A cell's trace: where its best score came from, and whether each of its gaps goes on from the cell before.
const STOP = 0;
const DIAGONAL = 1;
const ACROSS = 2;
const DOWN = 3;
const ACROSS_GOES_ON = 4;
const DOWN_GOES_ON = 8;
const NEVER = -(2 ** 28);

let trace = new Uint8Array(0);

/**
 * One row. `best` and `down` are by diagonal and hold the row before; `b[shift + k]` is the letter on diagonal k.
 * Returns the row's highest score.
 */
function fillRow(
  scoring: Scoring,
  letter: number,
  b: Readonly<Uint8Array>,
  shift: number,
  from: number,
  to: number,
  best: Int32Array,
  down: Int32Array,
  offset: number,
): number {
  const { scores, open, extend } = scoring;
  const cells = trace;
  const scoreRow = CODE_COUNT * letter;
  let across = NEVER;
  let left = 0;
  let highest = 0;
  for (let k = from; k < to; k++) {
    // Masks in place of branches, which would be guessed wrongly half the time.
    const longer = (left - open - (across - extend)) >> 31;
    across = ((across - extend) & longer) | ((left - open) & ~longer);
    const deeper = (best[k + 1] - open - (down[k + 1] - extend)) >> 31;
    const gap = ((down[k + 1] - extend) & deeper) | ((best[k + 1] - open) & ~deeper);
    let score = best[k] + scores[scoreRow + b[shift + k]];
    const isAcross = (score - across) >> 31;
    score += (across - score) & isAcross;
    const isDown = (score - gap) >> 31;
    score += (gap - score) & isDown;
    const isAlive = -score >> 31;
    left = score & isAlive;
    cells[offset + k] =
      (((DIAGONAL - isAcross) | (DOWN & isDown)) & isAlive) | (ACROSS_GOES_ON & longer) | (DOWN_GOES_ON & deeper);
    best[k] = left;
    down[k] = gap;
    if (left > highest) highest = left;
  }
  return highest;
}

/** The best local alignment of two encoded sequences. `onPair` gets the places of each aligned pair, the last first. */
export function alignLocal(
  a: Readonly<Uint8Array>,
  b: Readonly<Uint8Array>,
  scoring: Scoring,
  band: Band = [-a.length, b.length],
  onPair?: (inA: number, inB: number) => void,
): Alignment {
  const low = Math.max(band[0], 1 - a.length);
  const width = Math.max(0, Math.min(band[1], b.length - 1) - low + 1);
  if (trace.length < a.length * width) trace = new Uint8Array(a.length * width);
  const best = new Int32Array(width + 1);
  const down = new Int32Array(width + 1).fill(NEVER);
  let score = 0;
  let i = -1;
  let k = 0;
  for (let row = 0; row < a.length; row++) {
    const from = Math.max(0, -row - low);
    const highest = fillRow(
      scoring,
      a[row],
      b,
      row + low,
      from,
      Math.min(width, b.length - row - low),
      best,
      down,
      row * width,
    );
    if (highest <= score) continue;
    score = highest;
    i = row;
    k = best.indexOf(score, from);
  }
  const covered: [number, number] = [0, 0];
  let length = 0;
  let matches = 0;
  for (let gap = STOP; i >= 0 && i + low + k >= 0; length++) {
    const cell = trace[i * width + k];
    const move: number = gap || cell & 3;
    if (move === STOP) break;
    if (move === DIAGONAL && a[i] === b[i + low + k]) matches++;
    if (move === DIAGONAL) onPair?.(i, i + low + k);
    gap = move !== DIAGONAL && cell & (move === ACROSS ? ACROSS_GOES_ON : DOWN_GOES_ON) ? move : STOP;
    if (move !== ACROSS) covered[0]++;
    if (move !== DOWN) covered[1]++;
    if (move !== ACROSS) i--;
    if (move === DOWN) k++;
    else if (move === ACROSS) k--;
  }
  return { score, length, matches, covered };
}
