// Gaussians whose centres are evenly spaced. Moving a distance by one spacing shifts their values by one place, so a small
// table of the fractions of a spacing holds them all. Between its rows they are interpolated, to within 3·10⁻⁶.
import { memoize } from "../core/collections.js";
import { once } from "../core/lazy.js";
import { Kernel } from "./wasm.js";

const kernel = once(() => new Kernel<{ fillBases(...args: number[]): void }>("bases"));

export interface Bases {
  /** 16 of them, in Å. */
  readonly centres: readonly number[];
  readonly width: number;
  readonly epsilon: number;
}

/** Rows in a spacing; the spacings that the table covers; and how many of those lie before the first centre. */
const ROWS = 512;
const REACH = 28;
const BEFORE = 2;

const tableOf = memoize(({ centres, width }: Bases) =>
  Float32Array.from({ length: (ROWS + 1) * (REACH + 16) }, (_, at) => {
    const spacings = Math.floor(at / (REACH + 16)) / ROWS + REACH - BEFORE - (at % (REACH + 16));
    const value = Math.exp(-(((spacings * (centres[1] - centres[0])) / width) ** 2));
    // Arithmetic on the smallest floats is slow.
    return value < 1e-25 ? 0 : value;
  }),
);

/**
 * A function that gives [neighbours, pairs, 16] for one residue, in memory that the next call uses again. A pair with an
 * atom that has no position gets zeros.
 * @param points [residues, 5, 3] @param pairs of an atom of the residue and one of its neighbour @param most neighbours
 */
export function radialBases(
  points: Float32Array,
  pairs: readonly (readonly number[])[],
  bases: Bases,
  most: number,
): (residue: number, neighbors: Int32Array) => Float32Array {
  const { exports } = kernel();
  const table = tableOf(bases);
  const scale = ROWS / (bases.centres[1] - bases.centres[0]);
  const [out, tableAt, pairsAt, neighborsAt, pointsAt, end] = kernel().lay(
    64 * pairs.length * most,
    table.byteLength,
    8 * pairs.length,
    4 * most,
    points.byteLength,
  );
  const memory = kernel().reserve(end);
  new Float32Array(memory, tableAt).set(table);
  new Int32Array(memory, pairsAt).set(pairs.flat());
  new Float32Array(memory, pointsAt).set(points);
  const list = new Int32Array(memory, neighborsAt, most);
  const shift = BEFORE * ROWS - bases.centres[0] * scale;
  return (residue, neighbors) => {
    list.set(neighbors);
    exports.fillBases(
      pointsAt,
      residue,
      neighborsAt,
      neighbors.length,
      pairsAt,
      pairs.length,
      tableAt,
      ROWS,
      REACH,
      scale,
      shift,
      bases.epsilon,
      out,
    );
    return new Float32Array(memory, out, 16 * pairs.length * neighbors.length);
  };
}
