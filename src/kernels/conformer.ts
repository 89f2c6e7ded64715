// Distance geometry and force fields, for the conformers of one small molecule.
import { once } from "../core/lazy.js";
import type { Rng } from "../core/random.js";
import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  smoothBounds(lower: number, upper: number, count: number): number;
  drawPoints(...args: number[]): void;
  useField(...args: number[]): void;
  useStiffness(...args: number[]): void;
  minimize(points: number, work: number, steps: number, tolerance: number): number;
}

const kernel = once(() => new Kernel<Exports>("conformer"));

/** [atoms, 4] in Å, padded with zeros to a multiple of four atoms. The fourth coordinate is 0 in three dimensions. */
export type Points = Float32Array;

/** The least and the most distance between each two atoms, in Å. */
export class Bounds {
  /** Atoms `a` and `b` are at `a * stride + b`, and the other way round. */
  readonly stride: number;
  readonly lower: Float32Array;
  readonly upper: Float32Array;

  constructor(readonly count: number) {
    this.stride = 8 * Math.ceil(count / 8);
    this.lower = new Float32Array(count * this.stride);
    this.upper = new Float32Array(count * this.stride);
  }

  set(a: number, b: number, lower: number, upper: number): void {
    this.lower[a * this.stride + b] = lower;
    this.lower[b * this.stride + a] = lower;
    this.upper[a * this.stride + b] = upper;
    this.upper[b * this.stride + a] = upper;
  }

  /** Tightens them by the triangle inequality. False if they contradict each other, and they are then of no use. */
  smooth(): boolean {
    const { memory, lowerAt, upperAt } = this.#copyToKernel();
    const isConsistent = kernel().exports.smoothBounds(lowerAt, upperAt, this.count) !== 0;
    this.lower.set(new Float32Array(memory, lowerAt, this.lower.length));
    this.upper.set(new Float32Array(memory, upperAt, this.upper.length));
    return isConsistent;
  }

  /** Points whose distances are roughly those of a uniform draw between the bounds. */
  drawPoints(dimensions: 3 | 4, rng: Rng): Points {
    const { memory, lowerAt, upperAt, pointsAt, workAt } = this.#copyToKernel();
    const points = new Float32Array(memory, pointsAt, 16 * Math.ceil(this.count / 4)).fill(0);
    const seed = [rng.integer(2 ** 32), rng.integer(2 ** 32)];
    kernel().exports.drawPoints(lowerAt, upperAt, this.count, dimensions, ...seed, pointsAt, workAt);
    return points.slice();
  }

  #copyToKernel(): { memory: ArrayBuffer; lowerAt: number; upperAt: number; pointsAt: number; workAt: number } {
    const matrix = this.lower.byteLength;
    const [lowerAt, upperAt, pointsAt, workAt, end] = kernel().lay(
      matrix,
      matrix,
      16 * this.stride,
      matrix + 12 * this.stride,
    );
    const memory = kernel().reserve(end);
    new Float32Array(memory, lowerAt).set(this.lower);
    new Float32Array(memory, upperAt).set(this.upper);
    return { memory, lowerAt, upperAt, pointsAt, workAt };
  }
}

/** What a pair's three values mean, and its energy at the distance d. Values of 0 give none. */
export const PairKind = {
  /** l² and 1 / u²: ((l² − d²) / (l² + d²))² below l, and (d² / u² − 1)² above u. It alone reads the fourth coordinate. */
  BOUNDS: 0,
  /** l, u and k: k times the square of how far d is outside l to u. */
  SPRINGS: 1,
  /** x² and D: D ((x / d)¹² − 2 (x / d)⁶). */
  LENNARD_JONES: 2,
} as const;

/** Three values for each pair of atoms. An atom's pairs with earlier atoms are stored in fours, a value at a time. */
export class PairTable {
  readonly values: Float32Array;
  readonly #rowStarts: Int32Array;

  constructor(
    readonly kind: (typeof PairKind)[keyof typeof PairKind],
    readonly count: number,
  ) {
    this.#rowStarts = new Int32Array(count + 1);
    for (let atom = 0; atom < count; atom++)
      this.#rowStarts[atom + 1] = this.#rowStarts[atom] + 12 * Math.ceil(atom / 4);
    this.values = new Float32Array(this.#rowStarts[count]);
  }

  set(a: number, b: number, first: number, second: number, third: number): void {
    const earlier = Math.min(a, b);
    const at = this.#rowStarts[Math.max(a, b)] + 12 * (earlier >> 2) + (earlier & 3);
    this.values[at] = first;
    this.values[at + 4] = second;
    this.values[at + 8] = third;
  }
}

const TERM_WORDS = 12;
const TERM_BYTES = 4 * TERM_WORDS;
const POINT_BYTES = 16;

/** cos nφ as a polynomial in cos φ, for n from 0 to 6: seven coefficients each. */
const CHEBYSHEV = Int8Array.from(
  [
    [1, 0, 0, 0, 0, 0, 0],
    [0, 1, 0, 0, 0, 0, 0],
    [-1, 0, 2, 0, 0, 0, 0],
    [0, -3, 0, 4, 0, 0, 0],
    [1, 0, -8, 0, 8, 0, 0],
    [0, 5, 0, -20, 0, 16, 0],
    [-1, 0, 18, 0, -48, 0, 32],
  ].flat(),
);

/**
 * Terms of one kind. Each is stored as the offsets of up to four points, then up to eight floats. The methods take plain numbers,
 * because arrays of mixed kinds make V8 compile their callers again and again.
 */
export class Terms {
  count = 0;
  readonly words: Int32Array;
  readonly #floats: Float32Array;

  constructor(capacity: number) {
    this.words = new Int32Array(TERM_WORDS * capacity);
    this.#floats = new Float32Array(this.words.buffer);
  }

  /** Atoms that a kind of term does not have are 0. */
  add(a: number, b: number, c: number, d: number, first: number, second = 0, third = 0, fourth = 0): void {
    const start = TERM_WORDS * this.count++;
    this.words[start] = POINT_BYTES * a;
    this.words[start + 1] = POINT_BYTES * b;
    this.words[start + 2] = POINT_BYTES * c;
    this.words[start + 3] = POINT_BYTES * d;
    this.#floats[start + 4] = first;
    this.#floats[start + 5] = second;
    this.#floats[start + 6] = third;
    this.#floats[start + 7] = fourth;
  }

  /** The sum of `weights[n]` cos nφ for n from 0 to 6, stored as the seven coefficients of a polynomial in cos φ and its degree. */
  addTorsion(a: number, b: number, c: number, d: number, weights: Readonly<Float64Array>): void {
    const values = TERM_WORDS * this.count + 4;
    this.add(a, b, c, d, 0);
    for (let power = 0; power < 7; power++) {
      let coefficient = 0;
      for (let n = power; n < 7; n++) coefficient += weights[n] * CHEBYSHEV[7 * n + power];
      this.#floats[values + power] = coefficient;
      if (weights[power] !== 0) this.#floats[values + 7] = power;
    }
  }
}

const NO_TERMS = new Terms(0);

export interface ForceField {
  readonly pairs: PairTable;
  /** Two atoms, with r and k: k (d − r)² / 2. */
  readonly bonds: Terms;
  /** Three atoms, the vertex second, with c, k₁, k₂ and k₃: the sum of kₙ (cos θ − c)ⁿ. */
  readonly angles: Terms;
  /** Four atoms in a chain, added by `addTorsion`. */
  readonly torsions: Terms;
  /** A centre and three neighbours, with e, k₁ and k₂: e, and k₁ (1 − cos w) + k₂ sin² w for each bond's angle w out of the others' plane. */
  readonly inversions: Terms;
  /** An apex and three more atoms, with v and k: k (v − V)² if the triple product V of the three edges is below v. */
  readonly volumes: Terms;
  /** The weight of the square of each fourth coordinate. */
  readonly flattening: number;
  /** For three dimensions only. It changes how fast a minimum is reached, and not where the minima are. */
  readonly stiffness: Stiffness | null;
}

/** Every field has all its keys in one order, so that the code that reads them sees one shape. */
export function forceField(pairs: PairTable, parts: Partial<Omit<ForceField, "pairs">>): ForceField {
  return {
    pairs,
    bonds: parts.bonds ?? NO_TERMS,
    angles: parts.angles ?? NO_TERMS,
    torsions: parts.torsions ?? NO_TERMS,
    inversions: parts.inversions ?? NO_TERMS,
    volumes: parts.volumes ?? NO_TERMS,
    flattening: parts.flattening ?? 0,
    stiffness: parts.stiffness ?? null,
  };
}

/** Roughly the field's second derivatives. */
export interface Stiffness {
  /** Two atoms, with the second derivative by their distance. */
  readonly springs: Terms;
  /** Four atoms, with the second derivative by their torsion. */
  readonly twists: Terms;
  /** That of any shift of an atom. */
  readonly floor: number;
}

function copyTerms(lists: readonly Terms[], target: Int32Array): void {
  let filled = 0;
  for (const { words, count } of lists) {
    if (count === 0) continue;
    target.set(words.subarray(0, TERM_WORDS * count), filled);
    filled += TERM_WORDS * count;
  }
}

/** The arrays of points that the kernel's L-BFGS works in. */
const WORK_ARRAYS = 14;

/**
 * Moves `points` downhill by L-BFGS, for at most `steps` steps or until the root mean square force on an atom is below
 * `tolerance`. Returns the energy there.
 * @param gradient filled with the gradient there
 */
export function minimize(
  field: ForceField,
  points: Points,
  steps: number,
  tolerance: number,
  gradient?: Points,
): number {
  const { pairs, bonds, angles, torsions, inversions, volumes, stiffness } = field;
  const springs = stiffness?.springs ?? NO_TERMS;
  const twists = stiffness?.twists ?? NO_TERMS;
  const lists = [springs, twists, bonds, angles, torsions, inversions, volumes];
  let termCount = 0;
  for (const terms of lists) termCount += terms.count;
  const pairsAt = HEAP_START;
  const termsAt = pairsAt + pairs.values.byteLength;
  const pointsAt = termsAt + TERM_BYTES * termCount;
  const workAt = pointsAt + points.byteLength;
  const modelAt = workAt + WORK_ARRAYS * points.byteLength;
  const memory = kernel().reserve(modelAt + (stiffness ? pairs.count * (53 * pairs.count + 16) : 0));
  new Float32Array(memory, pairsAt).set(pairs.values);
  copyTerms(lists, new Int32Array(memory, termsAt));
  const moved = new Float32Array(memory, pointsAt, points.length);
  moved.set(points);
  kernel().exports.useStiffness(pairs.count, termsAt, springs.count, twists.count, stiffness?.floor ?? 0, modelAt);
  const fieldAt = termsAt + TERM_BYTES * (springs.count + twists.count);
  kernel().exports.useField(
    pairs.count,
    pairs.kind,
    pairsAt,
    fieldAt,
    bonds.count,
    angles.count,
    torsions.count,
    inversions.count,
    volumes.count,
    field.flattening,
  );
  const energy = kernel().exports.minimize(pointsAt, workAt, steps, tolerance);
  points.set(moved);
  gradient?.set(new Float32Array(memory, workAt, points.length));
  return energy;
}
