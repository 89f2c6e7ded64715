// Kabsch and Sander (1983), Biopolymers 22, 2577, reduced to three states.

import { sequence } from "../core/column.js";
import type { Coordinates } from "../geometry/motion.js";
import { NeighborGrid } from "../geometry/neighbor-grid.js";
import { direction, distance, gatherPoints, plus, pointAt } from "../geometry/points.js";

export const Secondary = { HELIX: 1, STRAND: 2, OTHER: 3 } as const;

/** Points of a residue. The hydrogen is placed here. */
const N = 0;
const CA = 1;
const C = 2;
const O = 3;
const H = 4;
const POINTS = 5;
/** In kcal/mol, and Å for the coupling. */
const COUPLING = 27.888;
const WEAKEST = -0.5;
const FARTHEST_CA = 9;
const LONGEST_PEPTIDE_BOND = 2.5;

interface Ladder {
  readonly isParallel: boolean;
  /** The first and last residue of each strand, the lower first. */
  readonly i: [number, number];
  readonly j: [number, number];
}

class Backbone {
  readonly count: number;
  /** Rises at each chain break. */
  readonly #piece: Int32Array;
  /** [residues, 2]: the two carbonyls that each N–H binds best, or −1. */
  readonly #acceptors: Int32Array;
  /** The residues whose CA is near each one's, and later in the chain. */
  readonly near: number[][];

  constructor(backbone: Coordinates, isProline: ArrayLike<number>) {
    const count = backbone.length / 12;
    const points = new Float32Array(3 * POINTS * count).fill(Number.NaN);
    this.count = count;
    this.#piece = new Int32Array(count);
    for (let residue = 0, at = 0; residue < count; residue++, at += POINTS) {
      points.set(backbone.subarray(12 * residue, 12 * residue + 12), 3 * at);
      if (residue === 0) continue;
      const isLinked = distance(points, at - POINTS + C, at + N) <= LONGEST_PEPTIDE_BOND;
      this.#piece[residue] = this.#piece[residue - 1] + Number(!isLinked);
      if (isLinked && !isProline[residue])
        points.set(plus(pointAt(points, at + N), direction(points, at - POINTS + O, at - POINTS + C)), 3 * (at + H));
    }
    const centres = gatherPoints(
      points,
      sequence(count).map((residue) => POINTS * residue + CA),
    );
    const grid = new NeighborGrid(centres, FARTHEST_CA);
    this.#acceptors = new Int32Array(2 * count).fill(-1);
    this.near = Array.from({ length: count }, (_, donor) => {
      const later: number[] = [];
      let best = WEAKEST;
      let second = WEAKEST;
      grid.forEach(centres, donor, (acceptor) => {
        if (acceptor > donor) later.push(acceptor);
        if (acceptor === donor || acceptor === donor - 1) return;
        const inverse = (donorAtom: number, acceptorAtom: number): number =>
          1 / distance(points, POINTS * donor + donorAtom, POINTS * acceptor + acceptorAtom);
        const energy = COUPLING * (inverse(N, O) + inverse(H, C) - inverse(H, O) - inverse(N, C));
        if (energy < best) {
          this.#acceptors.set([acceptor, this.#acceptors[2 * donor]], 2 * donor);
          second = best;
          best = energy;
        } else if (energy < second) {
          this.#acceptors[2 * donor + 1] = acceptor;
          second = energy;
        }
      });
      return later.sort((a, b) => a - b);
    });
  }

  isUnbroken(from: number, to: number): boolean {
    return from >= 0 && to < this.count && this.#piece[from] === this.#piece[to];
  }

  /** From the C=O of one residue to the N–H of another. */
  bonds(acceptor: number, donor: number): boolean {
    return this.#acceptors[2 * donor] === acceptor || this.#acceptors[2 * donor + 1] === acceptor;
  }
}

function findLadders(chain: Backbone): Ladder[] {
  const ladders: Ladder[] = [];
  const both = (a: number, b: number, c: number, d: number): boolean => chain.bonds(a, b) && chain.bonds(c, d);
  for (let i = 1; i < chain.count; i++) {
    for (const j of chain.near[i]) {
      if (j < i + 3 || !chain.isUnbroken(i - 1, i + 1) || !chain.isUnbroken(j - 1, j + 1)) continue;
      const isParallel = both(i - 1, j, j, i + 1) || both(j - 1, i, i, j + 1);
      if (!isParallel && !both(i, j, j, i) && !both(i - 1, j + 1, j - 1, i + 1)) continue;
      // A ladder goes on, or on after a bulge: at most one extra residue on one strand and four on the other.
      const earlier = ladders.findLast((ladder) => {
        const alongI = i - ladder.i[1];
        const alongJ = isParallel ? j - ladder.j[1] : ladder.j[0] - j;
        const isNear = Math.min(alongI, alongJ) >= 1 && Math.min(alongI, alongJ) <= 2 && Math.max(alongI, alongJ) <= 5;
        return (
          ladder.isParallel === isParallel &&
          isNear &&
          chain.isUnbroken(ladder.i[0], i) &&
          chain.isUnbroken(Math.min(j, ladder.j[0]), Math.max(j, ladder.j[1]))
        );
      });
      if (!earlier) ladders.push({ isParallel, i: [i, i], j: [j, j] });
      else {
        earlier.i[1] = i;
        earlier.j[isParallel ? 1 : 0] = j;
      }
    }
  }
  return ladders;
}

/**
 * DSSP's H, G and I are helix, and its E and B strand.
 * @param backbone [residues, 4, 3]: N, CA, C and O of one chain's residues in order, all with positions
 */
export function secondaryStructure(backbone: Coordinates, isProline: ArrayLike<number>): Uint8Array {
  const chain = new Backbone(backbone, isProline);
  const states = new Uint8Array(chain.count).fill(Secondary.OTHER);
  for (const { i, j } of findLadders(chain))
    for (const [from, to] of [i, j]) states.fill(Secondary.STRAND, from, to + 1);
  // An α helix replaces a strand. A 3₁₀ helix yields to both, and a π helix to a strand.
  const isAlpha = new Uint8Array(chain.count);
  for (const size of [4, 3, 5]) {
    const turns = (from: number): boolean => chain.isUnbroken(from, from + size) && chain.bonds(from, from + size);
    for (let from = 1; from < chain.count; from++) {
      if (!turns(from - 1) || !turns(from)) continue;
      const isTaken =
        states.subarray(from, from + size).includes(Secondary.STRAND) ||
        (size === 3 && isAlpha.subarray(from, from + size).includes(1));
      if (size === 4) isAlpha.fill(1, from, from + size);
      if (size === 4 || !isTaken) states.fill(Secondary.HELIX, from, from + size);
    }
  }
  return states;
}
