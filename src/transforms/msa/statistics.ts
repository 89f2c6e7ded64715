// What models take from a table of MSA rows: its profile, and a drawn order of the rows.
import { sequence } from "../../core/column.js";
import { type RandomKey, uniforms } from "../../core/random.js";
import { Tensor } from "../../core/tensor.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import type { TokenMsa } from "./columns.js";

/** Added to a count of rows before dividing by it. */
export const EPSILON = 1e-6;

function tally(cells: Readonly<Uint8Array>, width: number, classes: number): Int32Array {
  const counts = new Int32Array(width * classes);
  for (let row = 0; row < cells.length; row += width)
    for (let token = 0; token < width; token++)
      if (cells[row + token] < PADDING) counts[token * classes + cells[row + token]]++;
  return counts;
}

/** Each token's share of each class and its mean count of insertions, over the rows that are not padding. */
export function profileOf(
  { rows, insertions }: TokenMsa,
  classes: number,
  eps: number,
): { profile: Tensor<"F32">; means: Float32Array } {
  const width = rows.shape[1];
  const counts = tally(rows.data, width, classes);
  const inserted = new Float64Array(width);
  for (let at = 0; at < insertions.data.length; at += 2)
    inserted[insertions.data[at] % width] += insertions.data[at + 1];
  const profile = Tensor.zeros("F32", [width, classes]);
  const means = new Float32Array(width);
  for (let token = 0; token < width; token++) {
    let total = 0;
    for (let at = token * classes; at < (token + 1) * classes; at++) total += counts[at];
    const divisor = Math.fround(total + eps);
    for (let at = token * classes; at < (token + 1) * classes; at++) profile.data[at] = counts[at] / divisor;
    means[token] = inserted[token] / divisor;
  }
  return { profile, means };
}

/** Row 0, then the others by their draws, the least first. */
export function drawnOrder(key: RandomKey, stream: number, pass: number, depth: number): Int32Array {
  const draws = uniforms(key, stream, pass, depth);
  draws[0] = 0;
  return sequence(depth).sort((a, b) => draws[a] - draws[b] || a - b);
}
