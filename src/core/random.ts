/** Two unsigned 32-bit words. */
export type RandomKey = readonly [number, number];

/** The high word of the product of two unsigned 32-bit words. */
function multiplyHigh(a: number, b: number): number {
  const aLow = a & 0xffff;
  const aHigh = a >>> 16;
  const bLow = b & 0xffff;
  const bHigh = b >>> 16;
  const first = (Math.imul(aHigh, bLow) + (Math.imul(aLow, bLow) >>> 16)) | 0;
  const second = (Math.imul(aLow, bHigh) + (first & 0xffff)) | 0;
  return (Math.imul(aHigh, bHigh) + (first >>> 16) + (second >>> 16)) | 0;
}

/** Philox4x32-10 (Salmon et al., SC 2011): replaces the counter in `words` with its four random words. */
export function philox(key: RandomKey, words: Uint32Array): void {
  let k0 = key[0] | 0;
  let k1 = key[1] | 0;
  let c0 = words[0] | 0;
  let c1 = words[1] | 0;
  let c2 = words[2] | 0;
  let c3 = words[3] | 0;
  for (let round = 0; round < 10; round++) {
    const next0 = multiplyHigh(0xcd9e8d57 | 0, c2) ^ c1 ^ k0;
    const next2 = multiplyHigh(0xd2511f53 | 0, c0) ^ c3 ^ k1;
    c1 = Math.imul(0xcd9e8d57 | 0, c2);
    c3 = Math.imul(0xd2511f53 | 0, c0);
    c0 = next0;
    c2 = next2;
    k0 = (k0 + 0x9e3779b9) | 0;
    k1 = (k1 + 0xbb67ae85) | 0;
  }
  words[0] = c0;
  words[1] = c1;
  words[2] = c2;
  words[3] = c3;
}

// The counter's last word keeps the uses of one key apart. Word 1 is for `kernels/normals`, which draws in bulk.
const SEQUENTIAL = 0;
const FORK_BY_NUMBER = 2;
const FORK_BY_NAME = 3;
const BULK_UNIFORM = 4;

/** `count` uniform draws in (0, 1). Each (key, stream, pass) is an independent sequence; docs/formats.md gives the formula. */
export function uniforms(key: RandomKey, stream: number, pass: number, count: number): Float64Array {
  const draws = new Float64Array(count);
  const words = new Uint32Array(4);
  for (let at = 0; at < count; at++) {
    if (at % 4 === 0) {
      words[0] = at / 4;
      words[1] = stream;
      words[2] = pass;
      words[3] = BULK_UNIFORM;
      philox(key, words);
    }
    draws[at] = (words[at % 4] + 0.5) / 2 ** 32;
  }
  return draws;
}

/**
 * A stream of random numbers that depends on its key alone. `fork` gives an independent stream for each label, whatever
 * has been drawn, which is how adding a step leaves the others' draws alone.
 */
export class Rng {
  readonly #words = new Uint32Array(4);
  #block = 0;
  #used = 4;
  #spareNormal = Number.NaN;

  constructor(readonly key: RandomKey) {}

  /** @param seed a whole number from 0 to 2⁵³ − 1 */
  static fromSeed(seed: number): Rng {
    return new Rng([0, 0]).fork(seed);
  }

  static forExample(seed: number, epoch: number, position: number): Rng {
    return Rng.fromSeed(seed).fork(epoch).fork(position);
  }

  fork(label: string | number): Rng {
    const words = new Uint32Array(4);
    if (typeof label === "number") {
      if (!Number.isSafeInteger(label) || label < 0) throw new RangeError(`${label} is not a whole number from 0`);
      words.set([label >>> 0, Math.floor(label / 2 ** 32), 0, FORK_BY_NUMBER]);
      philox(this.key, words);
    } else {
      // Each block takes two characters, chained through the first two words.
      for (let at = 0; at <= label.length; at += 2) {
        words[2] = label.charCodeAt(at) | (label.charCodeAt(at + 1) << 16);
        words[3] = FORK_BY_NAME;
        philox(this.key, words);
      }
    }
    return new Rng([words[0], words[1]]);
  }

  #word(): number {
    const words = this.#words;
    if (this.#used === 4) {
      words[0] = this.#block++;
      words[1] = 0;
      words[2] = 0;
      words[3] = SEQUENTIAL;
      philox(this.key, words);
      this.#used = 0;
    }
    return words[this.#used++];
  }

  /** Uniform in (0, 1), from 32 random bits. */
  uniform(): number {
    return (this.#word() + 0.5) / 2 ** 32;
  }

  /** Uniform in [0, 1), from 53 random bits: enough to reach every row of any table by its weight. */
  fine(): number {
    return ((this.#word() >>> 5) * 2 ** 26 + (this.#word() >>> 6)) / 2 ** 53;
  }

  /** Uniform over 0 … `count` − 1, without bias. `count` is from 1 to 2³². */
  integer(count: number): number {
    if (!(count >= 1 && count <= 2 ** 32)) throw new RangeError(`cannot draw one of ${count}`);
    const limit = 2 ** 32 - (2 ** 32 % count);
    for (;;) {
      const word = this.#word();
      if (word < limit) return word % count;
    }
  }

  /** Standard normal, by Box–Muller. */
  normal(): number {
    const spare = this.#spareNormal;
    if (!Number.isNaN(spare)) {
      this.#spareNormal = Number.NaN;
      return spare;
    }
    const radius = Math.sqrt(-2 * Math.log(this.uniform()));
    const angle = 2 * Math.PI * this.uniform();
    this.#spareNormal = radius * Math.sin(angle);
    return radius * Math.cos(angle);
  }

  /** An index, with a chance in proportion to its weight. At least one weight is positive. */
  weighted(weights: readonly number[]): number {
    let left = this.uniform() * weights.reduce((sum, weight) => sum + weight, 0);
    for (let index = 0; index < weights.length; index++) {
      left -= weights[index];
      if (left < 0) return index;
    }
    return weights.findLastIndex((weight) => weight > 0);
  }

  /** `size` distinct numbers below `count`, or all of them if there are fewer, in a random order. */
  sample(count: number, size: number): number[] {
    const order = this.shuffled(count);
    return Array.from({ length: Math.min(count, size) }, () => order.next().value as number);
  }

  /** 0 … `count` − 1 in a uniformly random order. Each costs one draw, so stopping early is cheap. */
  *shuffled(count: number): Generator<number> {
    const moved = new Map<number, number>();
    for (let at = 0; at < count; at++) {
      const pick = at + this.integer(count - at);
      yield moved.get(pick) ?? pick;
      moved.set(pick, moved.get(at) ?? at);
    }
  }
}

/** Element `index` of a keyed permutation of 0 … `count` − 1, without the elements before it: a Feistel network. */
export function permutedIndex(key: RandomKey, index: number, count: number): number {
  // A narrow network mixes badly, so tiny ranges use 8 bits and walk the cycle for longer.
  const halfBits = Math.max(4, Math.ceil((32 - Math.clz32(count - 1)) / 2));
  const mask = (1 << halfBits) - 1;
  const words = new Uint32Array(4);
  let value = index;
  do {
    let left = value >>> halfBits;
    let right = value & mask;
    for (let round = 0; round < 8; round++) {
      words.set([right, round, 0, SEQUENTIAL]);
      philox(key, words);
      [left, right] = [right, left ^ (words[0] & mask)];
    }
    value = ((left << halfBits) | right) >>> 0;
  } while (value >= count);
  return value;
}
