// Finds pairs of DNA chains that form one plain double helix.
import { COMPLEMENT } from "../../chemistry/b-dna.js";
import { groupBy } from "../../core/collections.js";
import { sequence } from "../../core/column.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType } from "../../structure/chain-type.js";
import { chainResidueStarts, findAtom } from "../../structure/residues.js";

const FEWEST_PAIRS = 4;

export interface Duplex {
  readonly chains: readonly [number, number];
  /** Residues, along the first chain from 5' to 3'. */
  readonly pairs: readonly (readonly [number, number])[];
}

/** @param reach Å from a purine's N1 to a pyrimidine's N3 @param nameOf a residue's standard parent */
export function findDuplexes(
  atoms: AtomArray,
  reach: number,
  mostOverhang: number,
  nameOf: (residue: number) => string,
): Duplex[] {
  const names = atoms.get("atom_name");
  const starts = atoms.residueStarts;
  const firsts = chainResidueStarts(atoms);
  const residues = sequence(atoms.residueCount).filter(
    (residue) => atoms.at("chain_type", starts[residue]) === ChainType.DNA && nameOf(residue) in COMPLEMENT,
  );
  const [n1, n3] = ["N1", "N3"].map((name) => names.values.indexOf(name));
  const points = gatherPoints(
    atoms.coord,
    residues.map((residue) => findAtom(names.codes, starts, residue, /[AG]/.test(nameOf(residue)) ? n1 : n3)),
  );
  const grid = new NeighborGrid(points, reach);
  const chainOf = (at: number): number => atoms.chainIndex[starts[residues[at]]];
  const nearest = residues.map((residue, at) => {
    let best = -1;
    grid.forEach(points, at, (other) => {
      const isPartner = chainOf(other) !== chainOf(at) && COMPLEMENT[nameOf(residue)] === nameOf(residues[other]);
      if (isPartner && (best < 0 || distance(points, at, other) < distance(points, at, best))) best = other;
    });
    return best;
  });
  const byChain = groupBy(
    sequence(residues.length).filter((at) => nearest[nearest[at]] === at),
    chainOf,
  );
  return [...byChain].flatMap(([chain, paired]): Duplex[] => {
    const other = chainOf(nearest[paired[0]]);
    const pairs = paired.map((at) => [residues[at], residues[nearest[at]]] as const);
    const [a, b] = pairs[0];
    const count = pairs.length;
    const overhangs = [
      a - firsts[chain],
      firsts[chain + 1] - a - count,
      firsts[other + 1] - 1 - b,
      b - count + 1 - firsts[other],
    ];
    const isPlain = byChain.get(other)?.length === count && pairs.every(([i, j], at) => i === a + at && j === b - at);
    const hasShortOverhangs = overhangs.every((size) => size >= 0 && size <= mostOverhang);
    // Each duplex is found from both of its chains, and is given by the first.
    if (chain >= other || !isPlain || count < FEWEST_PAIRS || !hasShortOverhangs) return [];
    return [{ chains: [chain, other], pairs }];
  });
}
