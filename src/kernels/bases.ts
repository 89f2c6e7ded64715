import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ fillBases(...args: number[]): void }>("bases"));

export interface Bases {
  /** 16 of them, in Å. */
  readonly centres: readonly number[];
  readonly width: number;
  readonly epsilon: number;
}

/**
 * A function that gives [neighbours, pairs, 16] for one residue, in memory that the next call uses again. A pair with an
 * atom that has no position gets zeros.
 * @param points [residues, 5, 3] @param pairs of an atom of the residue and one of its neighbour @param most neighbours
 */
export function radialBases(
  points: Float32Array,
  pairs: readonly (readonly number[])[],
  { centres, width, epsilon }: Bases,
  most: number,
): (residue: number, neighbors: Int32Array) => Float32Array {
  const { exports } = kernel();
  const [out, centresAt, pairsAt, neighborsAt, pointsAt, end] = kernel().lay(
    64 * pairs.length * most,
    64,
    8 * pairs.length,
    4 * most,
    points.byteLength,
  );
  const memory = kernel().reserve(end);
  new Float32Array(memory, centresAt).set(centres);
  new Int32Array(memory, pairsAt).set(pairs.flat());
  new Float32Array(memory, pointsAt).set(points);
  const list = new Int32Array(memory, neighborsAt, most);
  return (residue, neighbors) => {
    list.set(neighbors);
    exports.fillBases(
      pointsAt,
      residue,
      neighborsAt,
      neighbors.length,
      pairsAt,
      pairs.length,
      centresAt,
      width,
      epsilon,
      out,
    );
    return new Float32Array(memory, out, 16 * pairs.length * neighbors.length);
  };
}
