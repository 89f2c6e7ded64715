// trRosetta's distance and three angles for pairs of residues.
import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ orient(...args: number[]): void }>("orientations"));

/** The results for this many pairs fit in the processor's cache, where they wait to be copied out. */
const PAIRS_AT_ONCE = 2 ** 13;

/**
 * Writes rows `from` up to `to` of dist, omega, theta and phi at `out[k][at]`. The diagonal is 0, and so is a pair with a CB that is NaN.
 * @param frames [residues, 12]: for each the rows of [R | t], with t at CB, x leading away from CA, and N at positive y
 */
export function fillOrientations(
  frames: Float32Array,
  from: number,
  to: number,
  out: readonly Float32Array[],
  at: number,
): void {
  const count = frames.length / 12;
  const stride = 4 * Math.ceil(count / 4);
  const rows = Math.ceil(PAIRS_AT_ONCE / count);
  const gap = rows * count + 4;
  const [tableAt, outAt, end] = kernel().lay(48 * stride, 16 * gap);
  const memory = kernel().reserve(end);
  const table = new Float32Array(memory, tableAt, 12 * stride);
  const made = new Float32Array(memory, outAt, 4 * gap);
  // The kernel wants t first, and then the three axes, each as rows of x, y and z.
  for (let residue = 0; residue < count; residue++) {
    for (let place = 0; place < 12; place++) {
      const axis = place >> 2;
      const vector = (place + 1) % 4;
      table[(3 * vector + axis) * stride + residue] = frames[12 * residue + place];
    }
  }
  for (let row = from; row < to; row += rows) {
    const last = Math.min(to, row + rows);
    kernel().exports.orient(tableAt, 4 * stride, count, row, last, outAt, 4 * gap);
    for (let key = 0; key < 4; key++)
      out[key].set(made.subarray(key * gap, key * gap + (last - row) * count), at + (row - from) * count);
  }
}
