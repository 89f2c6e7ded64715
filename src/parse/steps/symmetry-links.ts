// Links to a symmetry mate. The file gives a crystal operator for them, and assemblies have Cartesian ones, so the two
// copies are found by where they put the atoms.
import { moved } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { squaredDistance } from "../../geometry/points.js";
import type { PlacedCopy } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";

/** Å. Operators are stored to a few decimals. */
const AGREEMENT = 0.15;
/** Å. Closer atoms are one atom on a symmetry axis. */
const SHORTEST = 1;

export interface Span {
  /** Å, or NaN if the file does not say. */
  readonly distance: number;
  /** The longest that it may be. */
  readonly limit: number;
}

/** The copies of atom `a`'s chain and of atom `b`'s, under different operators, that bring the two together. */
export function linkedCopies(
  atoms: AtomArray,
  a: number,
  b: number,
  { distance, limit }: Span,
  copies: readonly PlacedCopy[],
): [PlacedCopy, PlacedCopy][] {
  const copiesOf = (atom: number): PlacedCopy[] => copies.filter(({ chain }) => chain === atoms.chainIndex[atom]);
  const imagesOf = (atom: number, chainCopies: readonly PlacedCopy[]): Float32Array => {
    const point = atoms.coord.subarray(3 * atom, 3 * atom + 3);
    return Float32Array.from(chainCopies.flatMap(({ operator }) => [...moved(operator.motion, point)]));
  };
  const copiesOfA = copiesOf(a);
  const copiesOfB = copiesOf(b);
  const from = imagesOf(a, copiesOfA);
  const to = imagesOf(b, copiesOfB);
  const least = Number.isNaN(distance) ? SHORTEST : distance - AGREEMENT;
  const grid = new NeighborGrid(to, Number.isNaN(distance) ? limit : distance + AGREEMENT);
  const pairs: [PlacedCopy, PlacedCopy][] = [];
  for (const [at, copy] of copiesOfA.entries()) {
    grid.forEach(from, at, (found) => {
      const isNew = copy.operator !== copiesOfB[found].operator && (a !== b || at < found);
      if (isNew && squaredDistance(from, at, to, found) >= least * least) pairs.push([copy, copiesOfB[found]]);
    });
  }
  return pairs;
}
