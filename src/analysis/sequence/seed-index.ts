// Finds the sequences that may be like a query: spaced seeds over a reduced alphabet, each hit extended without gaps.

import { CODE_COUNT } from "../../kernels/align.js";
import { BOUNDARY, type Scoring } from "./scoring.js";

export interface Seeding {
  /** For each code, its group, or −1 if it makes no seed. */
  readonly groups: Readonly<Int8Array>;
  /** Each seed's offsets. A power of two of them, at most 8. */
  readonly patterns: readonly (readonly number[])[];
  /** An extension ends this far below its best score, and counts if that is at least `least`. 0 ends it at any mismatch. */
  readonly drop: number;
  readonly least: number;
}

export interface Candidate {
  readonly target: number;
  /** The sum of its extensions. */
  score: number;
  /** The lowest and highest of their diagonals, as target position less query position. */
  low: number;
  high: number;
}

const RECENT = 4096;

/** Sequences must be added from the longest to the shortest, so that a range of lengths is a range of the pool. */
export class SeedIndex {
  /** The sequences end to end, with a BOUNDARY before and after each. */
  readonly #pool: Uint8Array;
  readonly #starts: number[] = [1];
  /** A seed is its pool position times the number of patterns, plus its pattern. For each bucket: its newest, and how many it has. */
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #shift: number;
  readonly #patternBits: number;
  /** For diagonals that the query at hand has been extended on, by hash: the diagonal, and where that ended. */
  readonly #recent = new Int32Array(2 * RECENT);
  #end = 0;

  /** @param capacity the letters of all that may be added, and one more for each. Memory is taken only as it is filled. */
  constructor(
    private readonly scoring: Scoring,
    private readonly seeding: Seeding,
    capacity: number,
  ) {
    this.#patternBits = Math.log2(seeding.patterns.length);
    if ((capacity + 2) * seeding.patterns.length >= 2 ** 31) throw new RangeError("too many letters for one index");
    this.#pool = new Uint8Array(capacity + 2);
    this.#pool[0] = BOUNDARY;
    this.#next = new Int32Array((capacity + 2) << this.#patternBits);
    const bits = Math.min(24, Math.max(8, Math.ceil(Math.log2(this.#next.length))));
    this.#heads = new Int32Array(2 * 2 ** bits);
    this.#shift = 32 - bits;
  }

  sequence(target: number): Readonly<Uint8Array> {
    return this.#pool.subarray(this.#starts[target], this.#starts[target + 1] - 1);
  }

  /** The bucket of each seed of a sequence, by position and then pattern; −1 where there is none. */
  seedsOf(sequence: Readonly<Uint8Array>): Int32Array {
    const { groups, patterns } = this.seeding;
    const buckets = new Int32Array(sequence.length << this.#patternBits).fill(-1);
    for (const [pattern, offsets] of patterns.entries()) {
      for (let at = 0; at + offsets[offsets.length - 1] < sequence.length; at++) {
        let key = pattern + 1;
        let missing = 0;
        for (let place = 0; place < offsets.length; place++) {
          const group = groups[sequence[at + offsets[place]]];
          missing |= group;
          key = (Math.imul(key, 23) + group) | 0;
        }
        if (missing >= 0) buckets[(at << this.#patternBits) + pattern] = Math.imul(key, 0x9e3779b1) >>> this.#shift;
      }
    }
    return buckets;
  }

  add(sequence: Readonly<Uint8Array>, buckets = this.seedsOf(sequence)): void {
    const start = this.#starts[this.#starts.length - 1];
    this.#pool.set(sequence, start);
    this.#pool[start + sequence.length] = BOUNDARY;
    this.#starts.push(start + sequence.length + 1);
    for (let at = 0, seed = start << this.#patternBits; at < buckets.length; at++, seed++) {
      if (buckets[at] < 0) continue;
      this.#next[seed] = this.#heads[2 * buckets[at]];
      this.#heads[2 * buckets[at]] = seed;
      this.#heads[2 * buckets[at] + 1]++;
    }
  }

  /** The first target for which a test, false for the earlier ones and true for the later, holds. */
  #firstWhere(test: (target: number) => boolean): number {
    let low = 0;
    for (let high = this.#starts.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (test(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The best score of a gapless alignment through a pair of positions. Leaves its end in a field. */
  #extend(query: Readonly<Uint8Array>, at: number, position: number): number {
    const { scores } = this.scoring;
    const { drop } = this.seeding;
    const pool = this.#pool;
    let total = 0;
    for (let step = 1; step >= -1; step -= 2) {
      let best = 0;
      let kept = 0;
      for (
        let n = 1, i = step > 0 ? at : at - 1, sum = 0;
        i >= 0 && i < query.length && sum >= best - drop;
        n++, i += step
      ) {
        const other = pool[position - at + i];
        if (drop === 0 && other !== query[i]) break;
        sum += drop === 0 ? 1 : scores[CODE_COUNT * query[i] + other];
        if (sum <= best) continue;
        best = sum;
        kept = n;
      }
      if (step > 0) this.#end = at + kept;
      total += best;
    }
    return total;
  }

  #note(found: Map<number, Candidate>, at: number, position: number, score: number): void {
    const target = this.#firstWhere((candidate) => this.#starts[candidate + 1] > position);
    const diagonal = position - this.#starts[target] - at;
    const known = found.get(target) ?? { target, score: 0, low: diagonal, high: diagonal };
    known.score += score;
    known.low = Math.min(known.low, diagonal);
    known.high = Math.max(known.high, diagonal);
    found.set(target, known);
  }

  /** The newest entry of each seed's bucket. The fullest buckets, which say least, get 0 until the rest hold at most `budget` entries. */
  #firstsOf(buckets: Int32Array, budget: number): Int32Array {
    const firsts = new Int32Array(buckets.length);
    const sizes = new Int32Array(buckets.length);
    // All are fetched before any is followed, so that their cache misses overlap.
    for (let querySeed = 0; querySeed < buckets.length; querySeed++) {
      if (buckets[querySeed] < 0) continue;
      firsts[querySeed] = this.#heads[2 * buckets[querySeed]];
      sizes[querySeed] = this.#heads[2 * buckets[querySeed] + 1];
    }
    if (budget === Number.POSITIVE_INFINITY) return firsts;
    let left = budget;
    const largest = sizes.toSorted().find((size) => {
      left -= size;
      return left < 0;
    });
    return largest === undefined ? firsts : firsts.map((first, querySeed) => (sizes[querySeed] > largest ? 0 : first));
  }

  /** Among targets of `shortest` to `longest` letters. About `most` seed hits are tried, those of the rarest seeds. */
  candidates(
    query: Readonly<Uint8Array>,
    buckets: Int32Array,
    [shortest, longest]: readonly [number, number],
    least: number,
    most: number,
  ): Candidate[] {
    const bits = this.#patternBits;
    const [from, to] = [longest, shortest - 1].map(
      (length) =>
        this.#starts[this.#firstWhere((target) => this.#starts[target + 1] - this.#starts[target] - 1 <= length)] <<
        bits,
    );
    const found = new Map<number, Candidate>();
    const recent = this.#recent.fill(0);
    const next = this.#next;
    // Only the share of a bucket that has the right lengths is walked.
    const firsts = this.#firstsOf(
      buckets,
      (most * (this.#starts[this.#starts.length - 1] << bits)) / Math.max(1, to - from),
    );
    const mostOfOne = Math.max(16, most / 16);
    for (let querySeed = 0; querySeed < firsts.length; querySeed++) {
      const at = querySeed >> bits;
      for (let seed = firsts[querySeed], tried = 0; seed >= from && tried < mostOfOne; seed = next[seed]) {
        if (seed >= to || ((seed ^ querySeed) & ((1 << bits) - 1)) !== 0) continue;
        tried++;
        const diagonal = (seed >> bits) - at;
        const slot = 2 * (diagonal & (RECENT - 1));
        if (recent[slot] === diagonal && at < recent[slot + 1]) continue;
        const score = this.#extend(query, at, seed >> bits);
        if (score < least) continue;
        recent[slot] = diagonal;
        recent[slot + 1] = this.#end;
        this.#note(found, at, seed >> bits, score);
      }
    }
    return [...found.values()];
  }
}
